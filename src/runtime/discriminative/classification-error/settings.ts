import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import type { Stage } from "../../../ir/graph.js";
import { discriminativeOptions, optimizerOptions } from "../../../stdlib/stages/optimizers.js";
import type { Example } from "../example.js";
import { contestOf, type ErrorSettings } from "./criterion.js";

/** The default slope and exponent, in units of 1 / the typical distance between a reference and its best rival. */
export interface Sharpness {
  slope: number;
  exponent: number;
}

const USUAL_RIVALS = 4;
const MOST_MEASURED = 500;

export function checkOptions({ options, span }: Stage): void {
  const refuse = (message: string, help: string): never => fail("out-of-range", message, { place: span, help });
  for (const name of ["slope", "rivals"])
    if (options[name] === 0) refuse(`with \`${name}: 0\`, \`mce\` learns nothing`, "give more, or leave it out");
  if (Number(options.eta) >= 1)
    refuse(`\`eta: ${options.eta}\` can make a variance or a probability 0 or less`, "keep it below 1, such as 0.7");
  const isClosed = options.update === "closedForm";
  const foreign = isClosed
    ? optimizerOptions.filter((option) => !discriminativeOptions.includes(option) && option.name !== "learn")
    : [{ name: "eta" }];
  for (const { name } of foreign.filter((option) => option.name in options))
    refuse(
      `${quoted(name)} is for \`update: ${isClosed ? "gradient" : "closedForm"}\``,
      "remove it, or change `update`",
    );
}

/** The mean of some sizes, or 1 where a model starts with every labelling level. */
function typical(values: number[]): number {
  const mean = values.reduce((total, value) => total + Math.abs(value), 0) / values.length;
  return mean > 1e-6 ? mean : 1;
}

/** What the options leave out is measured on the examples, at the program's θ. */
export function settingsOf(options: Stage["options"], examples: Example[], sharpness: Sharpness): ErrorSettings {
  const fixed = {
    loss: options.loss === "softplus" ? "softplus" : "sigmoid",
    paths: options.paths === "best" ? "best" : "sum",
    rivals: Number(options.rivals ?? USUAL_RIVALS),
    rivalWeight: Number(options.rivalWeight ?? 1),
    perFrame: options.perFrame === true,
  } as const;
  // Steps of the golden ratio spread a sample over any order of the examples, sorted or cyclic.
  const sample = examples.filter((_, i) => ((i * (Math.sqrt(5) - 1)) / 2) % 1 < MOST_MEASURED / examples.length);
  const contests = (options.slope === undefined || options.exponent === undefined ? sample : []).flatMap(
    (example) => contestOf(example, { ...fixed, rivals: 1, exponent: 1 }) ?? [],
  );
  const gaps = contests.map(({ reference, rivals }) => rivals[0].log - reference.log);
  return {
    ...fixed,
    slope: Number(options.slope ?? sharpness.slope / typical(contests.map(({ shortfall }) => shortfall))),
    exponent: Number(options.exponent ?? sharpness.exponent / typical(gaps)),
  };
}
