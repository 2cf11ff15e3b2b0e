import type { MCE } from "../../../stdlib/stages/margins.js";
import type { SettingsOf } from "../../../stdlib/stages/signature.js";
import { type Example, sampleOf } from "../example.js";
import { contestOf, type ErrorSettings } from "./criterion.js";

/** The default slope and exponent, in units of 1 / the typical distance between a reference and its best rival. */
const SHARPNESS = { gradient: { slope: 2, exponent: 8 }, closedForm: { slope: 1, exponent: 3 } };
const MOST_MEASURED = 500;

/** The mean of some sizes, or 1 where a model starts with every labelling level. */
function typical(values: number[]): number {
  const mean = values.reduce((total, value) => total + Math.abs(value), 0) / values.length;
  return mean > 1e-6 ? mean : 1;
}

/** What the options leave out is measured on the examples, at the program's θ. */
export function withSharpness(settings: SettingsOf<typeof MCE>, examples: Example[]): ErrorSettings {
  const { slope, exponent, update } = settings;
  const sample = slope === undefined || exponent === undefined ? sampleOf(examples, MOST_MEASURED) : [];
  const contests = sample.flatMap((example) => contestOf(example, { ...settings, rivals: 1, exponent: 1 }) ?? []);
  const gaps = contests.map(({ reference, rivals }) => rivals[0].log - reference.log);
  return {
    ...settings,
    slope: slope ?? SHARPNESS[update].slope / typical(contests.map(({ shortfall }) => shortfall)),
    exponent: exponent ?? SHARPNESS[update].exponent / typical(gaps),
  };
}
