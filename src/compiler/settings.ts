import { fail } from "../diagnostics/trellis-error.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { Term } from "../grammar/syntax.js";
import type { StageOption } from "../stdlib/stages.js";
import type { TransformSetting } from "../stdlib/transforms/index.js";
import type { Context } from "./context.js";
import { didYouMean } from "./faults.js";
import { lowerConstant, lowerWhole } from "./terms/lower.js";

/** An option word, whatever else has that name. `what` starts the sentence "... must be". */
function lowerWord(term: Term, what: string, words: readonly string[]): string {
  const word = term.kind === "name" || term.kind === "string" ? term.text : undefined;
  if (word !== undefined && words.includes(word)) return word;
  return fail("bad-argument", `${what} must be ${listed([...words], "or")}`, {
    place: term.span,
    ...(word !== undefined && didYouMean(word, words)),
  });
}

export function lowerFlag(term: Term, what: string): boolean {
  return lowerWord(term, what, ["true", "false"]) === "true";
}

export function lowerSetting(
  context: Context,
  setting: StageOption | Pick<TransformSetting, "name" | "type">,
  term: Term,
): number | string | boolean {
  const { name, type } = setting;
  const what = quoted(name);
  if (Array.isArray(type) && "takesParameters" in setting) {
    const names = context.graph.parameters.flatMap((parameter) => [parameter.name.split(".")[0], parameter.name]);
    return lowerWord(term, what, [...new Set([...type, ...names])]);
  }
  if (Array.isArray(type)) return lowerWord(term, what, type);
  if (type === "boolean") return lowerFlag(term, what);
  if (type === "count") return lowerWhole(context, term, what, 0);
  const value = lowerConstant(context, term, what);
  if (typeof value === "number" && value >= 0) return value;
  return fail("out-of-range", `${what} must be a number from 0`, { place: term.span });
}
