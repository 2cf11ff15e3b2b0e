import {
  builtInDraws,
  durationSettings,
  FUNCTION_GROUPS,
  labelFormats,
  layerCallables,
  ofFamily,
  ofSetting,
} from "../../src/compiler/editor/callables.js";
import { distributions, isOwnDistribution } from "../../src/stdlib/distributions/index.js";
import { processes } from "../../src/stdlib/processes.js";
import { isStepRule, OPTIMIZERS, optimizerOptions, RULE_DEFAULTS } from "../../src/stdlib/stages/optimizers.js";
import { describeRange } from "../../src/stdlib/stages/signature.js";
import { scoringOptions, stages } from "../../src/stdlib/stages.js";

// Writes docs/standard-library.md from the definitions that the compiler and the editor read.

const signatures = [...distributions.values(), ...processes.values()].filter(({ name }) => !isOwnDistribution(name));
export const families = signatures.filter(({ inflates }) => !inflates).map((family) => ofFamily(family));

const code = (text) => `\`${text}\``;
const codes = (texts) => texts.map(code).join(", ");
const row = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
const table = (head, rows) => [head, head.map(() => "---"), ...rows].map(row).join("\n");
const paragraphs = (...parts) => parts.flat().filter(Boolean).join("\n\n");
const withDefault = ({ name, default: usual }) => (usual === undefined ? name : `${name}: ${usual}`);
const call = ({ name, arguments: all }) => code(`${name}(${all.map(withDefault).join(", ")})`);

const SUPPORTS = {
  real: "any number",
  positive: "above 0",
  nonnegative: "from 0",
  unit: "between 0 and 1",
  probability: "from 0 to 1",
  angle: "an angle, from −π to π",
  count: "`int` counts",
  binary: "0 and 1, or a type of two values",
  category: "a discrete type",
  simplex: "probabilities that add up to 1",
  covariance: "a covariance matrix",
};
const USES = { emit: "`emit`", hidden: "hidden variables", duration: "`duration`", prior: "`prior`" };
const TYPES = { count: "whole number", number: "number", nonnegative: "number", boolean: "`true`, `false`" };

function takes({ setting }) {
  if (!setting) return "";
  const { type, range, takesParameters, takesDomain } = setting;
  const own = Array.isArray(type) ? codes(type) : TYPES[type];
  const more = [
    range && describeRange(range),
    takesParameters && "or a parameter",
    takesDomain && "or a discrete name",
  ];
  return [own, ...more].filter(Boolean).join(", ");
}

function listOf(all, noteOn = () => undefined) {
  const lines = all.flatMap((own) => {
    const note = noteOn(own);
    return own.doc ? `- ${code(own.name)}${note ? ` (${note})` : ""}: ${own.doc}` : [];
  });
  return lines.join("\n");
}

function familyEntry(callable) {
  const { name, support, rank, uses, arguments: own } = callable.family;
  const isInflatable = signatures.some(({ inflates }) => inflates === name);
  const isWhole = support === "simplex" || support === "covariance";
  const values = isWhole ? "" : ` Values: ${SUPPORTS[support]}${rank === 1 ? ", in a vector" : ""}.`;
  const noteOn = (argument) => {
    const { constraint, required } = own.find((each) => each.name === argument.name) ?? {};
    return [constraint !== "real" && SUPPORTS[constraint], required && "never learned"].filter(Boolean).join("; ");
  };
  return paragraphs(
    `### ${call(callable)}`,
    `${callable.doc}${values} For ${[...uses.map((use) => USES[use]), ...(isInflatable ? ["`ZeroInflated`"] : [])].join(", ")}.`,
    listOf(callable.arguments, noteOn),
  );
}

const entry = (callable) => paragraphs(`### ${call(callable)}`, callable.doc, listOf(callable.arguments));

const shownDefault = (own) => (own.default === undefined ? "" : code(own.default));
const settingsTable = (noun, all) =>
  all.length > 0 &&
  table(
    [noun, "takes", "default", "meaning"],
    all.map((own) => [code(own.name), takes(own), shownDefault(own), own.doc]),
  );

/** Entries with a table of settings each. A setting that an earlier entry has explained is only named. */
function entriesWithSettings(noun, callables, headOf, notesOn = () => []) {
  const explained = new Map();
  return callables.map((callable) => {
    const [fresh, known] = [[], new Map()];
    for (const own of callable.arguments.filter(({ setting }) => setting)) {
      const key = [own.name, takes(own), own.doc].join();
      const first = explained.get(key);
      if (first) known.set(first, [...(known.get(first) ?? []), own]);
      else fresh.push(own);
      explained.set(key, first ?? callable.name);
    }
    const others = [...known].map(([first, all]) => `As for ${code(first)}: ${codes(all.map(withDefault))}.`);
    const notes = [...others, ...notesOn(callable)].map((note) => `- ${note}`).join("\n");
    return paragraphs(`### ${headOf(callable)}`, callable.doc, settingsTable(noun, fresh), notes);
  });
}

/** What the options need of the others, but for the optimiser, which has a table of its own. */
function needsOf({ arguments: all }) {
  const needs = all.flatMap(({ name, setting }) =>
    Object.entries(setting.needs ?? {}).flatMap(([other, words]) =>
      other === "optimizer" ? [] : { name, need: code(`${other}: ${words.join("` or `")}`) },
    ),
  );
  return [...new Set(needs.map(({ need }) => need))].map(
    (need) => `Only with ${need}: ${codes(needs.flatMap((own) => (own.need === need ? own.name : [])))}.`,
  );
}

function ofStage({ name, doc, options, settings }) {
  const usual = settings({});
  return { name, doc, arguments: options.map((option) => ({ ...ofSetting(option), default: usual[option.name] })) };
}

function optimizerRow(name) {
  const taken = Object.entries(optimizerOptions()).flatMap(([option, { needs }]) =>
    needs?.optimizer?.includes(name) ? { name: option, default: RULE_DEFAULTS[name]?.[option] } : [],
  );
  return [code(name), isStepRule(name) ? "step rule" : "line search", codes(taken.map(withDefault))];
}

const functionTable = (callables) =>
  table(
    ["function", "gives"],
    callables.map((own) => [
      call(own),
      [own.doc, ...own.arguments.flatMap(({ name, doc }) => (doc ? `${code(name)}: ${doc}` : []))].join(" "),
    ]),
  );

const isPriorAlone = ({ family }) => family.uses.every((use) => use === "prior");

const SECTIONS = {
  Distributions: [
    "Only the first argument may go without its name. One that is left out is [learned](language.md#parameters), but a prior's never are.",
    ...families.filter((own) => !isPriorAlone(own)).map(familyEntry),
  ],
  Priors: [
    "These stand only in a `prior`. Those over probabilities apply to each row of a table, and the [processes](bayes.md#letting-the-data-choose-how-many-states) need a Bayesian stage.",
    ...families.filter(isPriorAlone).map(familyEntry),
  ],
  "Other forms after `~`": [
    "[The language](language.md) says where each stands.",
    ...builtInDraws.map(entry),
    "### Settings of any `duration`",
    table(
      ["setting", "default", "meaning"],
      durationSettings.map((own) => [code(own.name), shownDefault(own), own.doc]),
    ),
  ],
  Functions: [
    "An argument that is shown with a value is a setting, given by its name. The others go by position.",
    "### Of numbers",
    functionTable(FUNCTION_GROUPS.numbers),
    "### Of discrete values",
    functionTable(FUNCTION_GROUPS.discrete),
    "### Of text",
    "These read `symbol` data, for a [feature](features.md) or a `per` list.",
    functionTable(FUNCTION_GROUPS.text),
    "### Of segments",
    "These stand in a [feature of a whole segment](segment-features.md).",
    functionTable(FUNCTION_GROUPS.segments),
    "### Of a column of labels",
    "These stand after [`from`](language.md#labels).",
    functionTable(labelFormats),
  ],
  Transforms: [
    "A [transform](data.md#transforms) takes `audio` data, or `frames` of numeric data, and then settings by name.",
    ...entriesWithSettings("setting", FUNCTION_GROUPS.transforms, ({ name, arguments: [input] }) =>
      code(`${name}(${input.name})`),
    ),
  ],
  Layers: [
    "A [`net`](nets.md) is made of these. A setting without a default is required. [Layers](layers.md) has their weights and equations.",
    ...entriesWithSettings("setting", layerCallables, ({ name }) => code(name)),
  ],
  Stages: [
    "Each is a line of a [`fit` block](fitting.md), and a value of `--method`. A default is that for a few sequences, and a model which emits and has no features, nets or guides; the meaning tells of others.",
    ...entriesWithSettings("option", stages.map(ofStage), ({ name }) => code(name), needsOf),
    "### Options of any stage",
    "These say how [segments are scored](language.md#scoring), and hold for the whole fit.",
    settingsTable("option", scoringOptions.map(ofSetting)),
  ],
  Optimisers: [
    "The values of a stage's `optimizer`, with the options that each takes and its own defaults. [Optimisers](optimizers.md) has their steps.",
    table(["`optimizer`", "kind", "options"], OPTIMIZERS.map(optimizerRow)),
  ],
};

export function standardLibraryPage() {
  const anchor = (title) =>
    title
      .toLowerCase()
      .replace(/[^a-z ]/g, "")
      .replaceAll(" ", "-");
  return `${paragraphs(
    "# The standard library",
    "<!-- Generated from the definitions in src/stdlib: `npx vitest run standard-library --update`. -->",
    Object.keys(SECTIONS)
      .map((title) => `[${title}](#${anchor(title)})`)
      .join(" · "),
    Object.entries(SECTIONS).flatMap(([title, parts]) => [`## ${title}`, ...parts]),
  )}\n`;
}
