import { separatorNamed } from "../data/csv-options.js";
import { DATA_FORMATS } from "../data/formats/names.js";
import { encodingNamed, type FileContent } from "../data/text-encoding.js";
import { listed, nearest, quoted } from "../diagnostics/wording.js";
import type { Scoring } from "../ir/graph.js";
import { SMOOTHINGS } from "../runtime/language/smoothings.js";
import type { LanguageModel } from "../runtime/lattices/language-model.js";
import { PRUNERS } from "../runtime/lattices/pruners.js";
import { MCD_CONVENTIONS } from "../runtime/metrics/cepstral-distance.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import { scoringOptions, stages } from "../stdlib/stages.js";
import type { Lattices } from "./lattices.js";
import { OptionError } from "./option-error.js";

type Rule = [holds: (value: unknown) => boolean, wanted: string];

const wholeFrom = (least: number): Rule => [
  (value) => Number.isSafeInteger(value) && Number(value) >= least,
  `a whole number from ${least}`,
];
const isString = (value: unknown): boolean => typeof value === "string";
const isName = (value: unknown): value is string => typeof value === "string" && value.trim() !== "";
const isRecordOf = (value: unknown, holds: (item: unknown) => boolean): boolean =>
  Object.prototype.toString.call(value) === "[object Object]" && Object.values(value ?? {}).every(holds);
const flag: Rule = [(value) => typeof value === "boolean", "true or false"];
const callback: Rule = [(value) => typeof value === "function", "a function"];
const table: Rule = [(value) => typeof value === "object" && value !== null, "a table"];
const oneOf = (words: readonly string[]): Rule => [
  (value) => words.some((word) => word === value),
  listed(words, "or", Infinity),
];
const scoring = (option: keyof Scoring): Rule =>
  oneOf(scoringOptions.flatMap(({ name, type }) => (name === option ? type : [])));
const text: Rule = [
  (value) => typeof value === "string" || [(value as TextFile)?.file, (value as TextFile)?.source].every(isString),
  "text, or `{ file, source }`",
];
const width: Rule = [(value) => typeof value === "number" && value > 0, "a number above 0"];
const fromZero: Rule = [(value) => Number.isFinite(value) && Number(value) >= 0, "a number from 0"];
const signal: Rule = [(value) => typeof (value as AbortSignal | null)?.throwIfAborted === "function", "an AbortSignal"];
const languageModel: Rule = [
  (value) => [(value as LanguageModel)?.next, (value as LanguageModel)?.end].every(callback[0]),
  "an object with `start`, `next` and `end`",
];
const wholeWithin = (least: number, most: number): Rule => [
  (value) => wholeFrom(least)[0](value) && Number(value) <= most,
  `a whole number from ${least} to ${most}`,
];
const counts: Rule = [
  (value) => Array.isArray(value) && value.length > 0 && value.every(wholeFrom(0)[0]),
  "a list of whole numbers",
];
const share: Rule = [(value) => typeof value === "number" && value >= 0 && value <= 1, "a number from 0 to 1"];
const column: Rule = [isName, "a column's name"];
const corpus: Rule = [(value) => isString(value) || table[0](value), "text, lists of words, or data"];

const RULES = {
  method: oneOf(stages.map(({ name }) => name)),
  latent: scoring("latent"),
  sharing: scoring("sharing"),
  likelihood: scoring("likelihood"),
  state: scoring("state"),
  labelScale: [(value) => Number.isFinite(value) && Number(value) > 0, "a number above 0"],
  insertionPenalty: [Number.isFinite, "a number"],
  beam: width,
  lattices: [
    (value) => Array.isArray((value as Lattices | null)?.entries),
    "the result of `lattice` or `readLattices`",
  ],
  prune: oneOf(PRUNERS),
  strength: share,
  approximation: oneOf(["invariant", "diagonal"]),
  compression: [(value) => typeof value === "number" && value >= 0 && value < 1, "a number from 0 to below 1"],
  keepReference: flag,
  languageModel,
  firstPass: languageModel,
  order: wholeWithin(1, 10),
  smoothing: oneOf(SMOOTHINGS),
  cutoffs: counts,
  classes: wholeWithin(1, 2000),
  strings: wholeFrom(0),
  rules: text,
  patterns: wholeWithin(1, 7),
  patternCutoffs: counts,
  patternWeight: share,
  column,
  runs: flag,
  trees: corpus,
  references: corpus,
  baseline: table,
  search: oneOf(["viterbi", "stack"]),
  stackBeam: width,
  stackSize: wholeFrom(1),
  onStack: callback,
  lexicon: text,
  grammar: text,
  silence: [(value) => isString(value) && value !== "", "a label"],
  against: column,
  format: oneOf(["htk", "textgrid", "bed"]),
  frameStep: [(value) => Number.isFinite(value) && Number(value) >= 1e-7, "a number of seconds from 0.0000001"],
  variable: [isString, "a name"],
  labelMap: [(value) => isRecordOf(value, isString), "an object from labels to labels"],
  folds: wholeFrom(2),
  group: column,
  iterations: wholeFrom(0),
  tolerance: fromZero,
  boundaryTolerance: fromZero,
  restarts: wholeFrom(1),
  chains: wholeFrom(1),
  warmup: wholeFrom(0),
  draws: wholeFrom(0),
  prior: flag,
  like: table,
  seed: [Number.isSafeInteger, "a whole number"],
  threads: wholeFrom(1),
  nbest: wholeFrom(1),
  steps: wholeFrom(1),
  length: wholeFrom(1),
  count: wholeFrom(1),
  level: [(value) => typeof value === "number" && value > 0 && value < 1, "a number between 0 and 1"],
  given: [(value) => Array.isArray(value) && value.every((name) => typeof name === "string"), "a list of names"],
  covariates: table,
  heldOut: table,
  globalVariance: table,
  boundaryWeight: share,
  mcd: oneOf(MCD_CONVENTIONS),
  standardErrors: flag,
  signal,
  interrupt: signal,
  onCheckpoint: callback,
  checkpointEvery: fromZero,
  resume: text,
  onProgress: callback,
  onWarning: callback,
  file: [isString, "a name"],
  constants: [(value) => isRecordOf(value, Number.isFinite), "an object from names to numbers"],
  readImport: callback,
  readFile: callback,
  separator: [
    (value) => typeof value === "string" && separatorNamed(value) !== undefined,
    "`tab`, `space`, or one character such as `;`",
  ],
  decimal: oneOf([".", ","]),
  encoding: [(value) => isName(value) && encodingNamed(value) !== undefined, "an encoding, such as `windows-1250`"],
  headerLine: wholeFrom(1),
  sequence: column,
  time: column,
  keep: [
    (value) => typeof value === "boolean" || (Array.isArray(value) && value.every(isName)),
    "`true` or a list of columns' names",
  ],
  inputFormat: oneOf(DATA_FORMATS),
  sheet: [isString, "text"],
  tier: [isString, "text"],
  mlf: [(value) => isString(Object(value).file) && isContent(Object(value).source), "`{ file, source }`"],
} satisfies Record<string, Rule>;

type OptionName = keyof typeof RULES;

export function isContent(value: unknown): value is FileContent {
  return typeof value === "string" || typeof (value as Uint8Array | undefined)?.subarray === "function";
}

/** An option has one name and one range, whichever call takes it. */
export function checkOptions(options: object, allowed: readonly OptionName[], required: OptionName[] = []): void {
  if (typeof options !== "object" || options === null) throw new TypeError("the options must be an object");
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const known: OptionName[] = [...allowed, ...required, "onWarning"];
  for (const [name, value] of given) {
    const option = known.find((candidate) => candidate === name);
    if (!option) {
      const near = nearest(name, known);
      throw new OptionError(
        name,
        `is unknown here; ${near ? `the nearest is ${quoted(near)}` : `there are ${listed(known)}`}`,
      );
    }
    const [holds, wanted] = RULES[option];
    if (!holds(value)) throw new OptionError(name, `must be ${wanted}, not ${quoted(String(value))}`);
  }
  const absent = required.find((name) => !given.some(([key]) => key === name));
  if (absent) throw new OptionError(absent, "is required");
}
