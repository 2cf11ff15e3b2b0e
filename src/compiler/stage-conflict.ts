import { listed, quoted } from "../diagnostics/wording.js";
import { type Conflict, describeRange, type Options, type Range } from "../stdlib/stages/signature.js";
import type { StageOption, StageSignature } from "../stdlib/stages.js";

function isWithin(value: number, { least = 0, above = -1, most = Infinity, below = Infinity }: Range): boolean {
  return value >= least && value > above && value <= most && value < below;
}

export function rangeFault({ name, range }: StageOption, value: Options[string]): string | undefined {
  return range && !isWithin(Number(value), range) ? `${quoted(name)} must be ${describeRange(range)}` : undefined;
}

function unmetNeed(stage: StageSignature, option: StageOption, written: Options): Conflict | undefined {
  const { name, needs = {}, steers } = option;
  for (const [other, words] of written[name] ? Object.entries(needs) : []) {
    const value = written[other] ?? stage.options.find((own) => own.name === other)?.default;
    if (value === undefined ? steers : words.includes(String(value))) continue;
    const remedy =
      words.length > 1 ? `${quoted(other)} to be ${listed([...words], "or", 12)}` : `\`${other}: ${words}\``;
    return other in written
      ? { option: name, message: `\`${other}: ${value}\` takes no ${quoted(name)}`, help: `it needs ${remedy}` }
      : { option: name, message: `${quoted(name)} needs ${remedy}`, help: "add that to this stage, or remove it" };
  }
  return undefined;
}

/** The first written option that does not go with the others. */
export function stageConflict(stage: StageSignature, written: Options): Conflict | undefined {
  const unmet = stage.options.map((option) => unmetNeed(stage, option, written)).find((found) => found);
  return unmet ?? stage.conflict?.(written);
}
