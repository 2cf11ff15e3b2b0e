import { distributions } from "../../stdlib/distributions/index.js";
import { ZERO_INFLATED } from "../../stdlib/distributions/zero-inflated.js";
import { functions } from "../../stdlib/functions/index.js";
import { layers } from "../../stdlib/layers/index.js";
import type { LayerSetting } from "../../stdlib/layers/layer.js";
import { PREVIOUS, segmentFunctions } from "../../stdlib/segment-functions.js";
import type { Signature } from "../../stdlib/signature.js";
import { type StageOption, scoringOptions, stages } from "../../stdlib/stages.js";
import { CROSS, textFunctions } from "../../stdlib/text-functions.js";
import { type TransformSetting, transforms } from "../../stdlib/transforms/index.js";
import type { LABEL_FORMATS } from "../columns.js";
import { familiesFor } from "../draws/bind.js";
import type { MARKOV_ARGUMENTS } from "../draws/markov.js";
import { TOPOLOGIES } from "../draws/topology.js";
import { SPLIT } from "../segments/blocks.js";
import { NEXT, TIE } from "../segments/contexts.js";
import { type DURATION_SETTINGS, USUAL_MAX } from "../segments/duration.js";
import type { Place } from "./places.js";

type Setting = StageOption | TransformSetting | LayerSetting;

export interface Argument {
  name: string;
  doc: string;
  /** Option words that it takes. */
  words?: readonly string[];
  /** It takes its words and nothing else. */
  isClosed?: boolean;
  /** It is never written with its name. */
  isPositional?: boolean;
  /** Another argument that says the same thing. */
  rival?: string;
  /** Its value when it is left out. */
  default?: number | string | boolean;
  /** Its definition, for a stage's option, or a layer's or a transform's setting. */
  setting?: Setting;
}

/** A distribution, function, transform or stage, as an editor shows it. */
export interface Callable {
  name: string;
  doc: string;
  arguments: Argument[];
  family?: Signature;
}

const FLAG = { words: ["true", "false"], isClosed: true };
const named = <Name extends string>(entries: Record<Name, Omit<Argument, "name">>): Argument[] =>
  Object.entries<Omit<Argument, "name">>(entries).map(([name, rest]) => ({ name, ...rest }));
const positional = (name: string, doc = ""): Argument => ({ name, doc, isPositional: true });

const markov: Callable = {
  name: "Markov",
  doc: "A chain, in which each value depends on the one before.",
  arguments: named<(typeof MARKOV_ARGUMENTS)[number]>({
    start: { doc: "The first value's probabilities, one value, or `stationary`.", words: ["stationary"] },
    trans: { doc: "A matrix whose entry `[i][j]` is the probability of going from i to j." },
    topology: { doc: "The transitions that are allowed: a word, or a list of arcs.", words: TOPOLOGIES },
    end: { doc: "The value in which the chain must stop, `last`, or a weight for each value.", words: ["last"] },
  }),
};

export const durationSettings = named<(typeof DURATION_SETTINGS)[number]>({
  min: { doc: "The shortest length.", default: 1 },
  max: { doc: "The longest length. `Categorical` needs it.", default: USUAL_MAX },
  censored: { doc: "Whether the last segment may outlast the data.", default: false, ...FLAG },
});

const zeroInflated: Callable = {
  name: ZERO_INFLATED,
  doc: "Gives 0 with an extra probability, and otherwise draws from another distribution.",
  arguments: [positional("distribution", "Such as `Poisson()`."), { name: "zero", doc: "The extra probability of 0." }],
};

const split: Callable = {
  name: SPLIT,
  doc: "Cuts the enclosing segment into parts.",
  arguments: [
    { name: "proportions", doc: "The parts' relative lengths. Left out, they are equal." },
    { name: "search", doc: "`exact`, or a depth in frames: each segment takes the cut that scores best." },
  ],
};

const starts: Callable[] = [
  { name: "Diffuse", doc: "A start that is wholly unknown.", arguments: [] },
  { name: "Stationary", doc: "A start from the state's long-run distribution.", arguments: [] },
];

const FORMATS: Record<(typeof LABEL_FORMATS)[number], string> = {
  bio: "Reads labels with `B-` and `I-` prefixes.",
  file: "Reads the file of timed labels that the cell names.",
  transcript: "Reads labels in order, without times.",
};

const blank = {
  name: "blank",
  doc: "For a `state`: the value that may lie between labels, and must between equal ones.",
};

export const labelFormats: Callable[] = Object.entries(FORMATS).map(([name, doc]) => ({
  name,
  doc,
  arguments: [positional("column"), ...(name === "bio" ? [] : [blank])],
}));

export function labelFormatsFor(keyword: string): Callable[] {
  if (keyword === "segment") return labelFormats;
  return keyword === "state" ? labelFormats.filter((format) => format.arguments.includes(blank)) : [];
}

export function ofFamily(family: Signature, settings: Argument[] = []): Callable {
  const own = family.arguments.flatMap(({ name, doc, alias, fallback }): Argument[] =>
    alias
      ? [
          { name, doc, rival: alias.name },
          { name: alias.name, doc: `Gives \`${name}\` as \`${alias.via}(${alias.name})\`.`, rival: name },
        ]
      : [{ name, doc, default: fallback }],
  );
  return { name: family.name, doc: family.doc, arguments: [...own, ...settings], family };
}

export function ofSetting(setting: Setting): Argument {
  const { name, doc, type } = setting;
  return {
    name,
    doc,
    default: setting.default,
    setting,
    ...(type === "boolean" && FLAG),
    ...(Array.isArray(type) && { words: type, isClosed: !("takesParameters" in setting) }),
  };
}

/** An argument's documentation, with its default. */
export function docOf({ doc, default: usual }: Argument): string {
  return usual === undefined ? doc : `${doc} Default: \`${usual}\`.`.trim();
}

export const stageCallables: Callable[] = stages.map(({ name, doc, options }) => ({
  name,
  doc,
  arguments: [...options, ...scoringOptions].map(ofSetting),
}));

export const layerCallables: Callable[] = [...layers.values()].map(({ name, doc, settings }) => ({
  name,
  doc,
  arguments: settings.map(ofSetting),
}));

const withDefaults = (settings: Record<string, number>): Argument[] =>
  Object.entries(settings).map(([name, usual]) => ({ name, doc: "", default: usual }));

/** All that an expression may call, by kind. */
export const FUNCTION_GROUPS = {
  numbers: [
    ...[...functions.values()]
      .filter(({ internal }) => !internal)
      .map(({ name, doc, arguments: names }) => ({ name, doc, arguments: names.map((own) => positional(own)) })),
    { name: "identity", doc: "The n × n identity matrix.", arguments: [positional("n")] },
  ],
  discrete: [
    {
      name: "map",
      doc: "Merges the values of a discrete variable.",
      arguments: [positional("s"), positional("table", "Such as `{a: x, [b, c]: y, _: z}`.")],
    },
    {
      name: CROSS,
      doc: "In a `feature`, the product of two or more values.",
      arguments: [positional("a"), positional("b")],
    },
    {
      name: PREVIOUS,
      doc: "The label of the segment before. As a feature, it is 0 for the first.",
      arguments: [positional("p")],
    },
    { name: NEXT, doc: "The label of the segment after.", arguments: [positional("p")] },
    {
      name: TIE,
      doc: "One state for several contexts. `split` or `cluster` learns the table; without one, each label and position has a state.",
      arguments: [
        ...["previous(p)", "p", "next(p)", "part", "table"].map((name) => positional(name)),
        { name: "questions", doc: "Sets of labels for `cluster` to ask about, such as `[[m, n], [s, z]]`." },
      ],
    },
  ],
  text: [...textFunctions.values()].map(({ name, doc, settings }) => ({
    name,
    doc,
    arguments: [positional("word"), ...withDefaults(settings)],
  })),
  segments: [...segmentFunctions.values()].map(({ name, doc, takesData, settings }) => ({
    name,
    doc,
    arguments: [...(takesData ? [positional("x")] : []), ...withDefaults(settings)],
  })),
  transforms: [...transforms.values()].map(({ name, doc, input, settings }) => ({
    name,
    doc,
    arguments: [positional(input), ...settings.map(ofSetting)],
  })),
} satisfies Record<string, Callable[]>;

export const functionCallables: Callable[] = Object.values<Callable[]>(FUNCTION_GROUPS).flat();

/** What may follow `~` besides the families of the standard library. */
export const builtInDraws: Callable[] = [markov, zeroInflated, split, ...starts];

export function inflatable(): Callable[] {
  const names = [...distributions.values()].map(({ inflates }) => inflates);
  return families("emit").filter(({ name }) => names.includes(name));
}

const families = (use: Signature["uses"][number], settings?: Argument[]): Callable[] =>
  familiesFor(use).map((family) => ofFamily(family, settings));

/** Worked out when asked for, since users may register distributions. */
const DRAWS = new Map<string, () => Callable[]>([
  ["emit", () => [...families("emit"), zeroInflated]],
  ["state", () => [markov, ...families("hidden")]],
  ["latent", () => families("hidden")],
  ["segment", () => [markov, ...families("hidden")]],
  ["start", () => [...starts, ...families("hidden")]],
  ["guide", () => families("hidden").filter(({ name }) => name === "Normal")],
  ["prior", () => families("prior")],
  ["duration", () => families("duration", durationSettings)],
]);

/** What may follow `~` in a statement, whatever its type. */
export function distributionsAt({ keyword, block }: Place): Callable[] {
  return keyword === "segment" && block === "segment" ? [split] : (DRAWS.get(keyword)?.() ?? []);
}

export function callableAt(place: Place, name: string | undefined): Callable | undefined {
  const among = (callables: Callable[]): Callable | undefined => callables.find((callable) => callable.name === name);
  if (place.clause === "stage") return among(stageCallables) ?? among(functionCallables);
  if (place.clause === "from") return among(labelFormats);
  if (place.keyword === "net") return among(layerCallables) ?? among(functionCallables);
  return among(functionCallables) ?? among(distributionsAt(place));
}

/** The argument that is being written in a call. Only the first of those with names may go without. */
export function argumentIn(
  callable: Callable | undefined,
  { key, position }: { key?: string; position: number },
): Argument | undefined {
  if (key !== undefined) return callable?.arguments.find(({ name }) => name === key);
  const argument = callable?.arguments[position];
  return position === 0 || argument?.isPositional ? argument : undefined;
}
