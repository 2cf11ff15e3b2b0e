import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Call, Term } from "../../grammar/syntax.js";
import { LATTICE_SCORE } from "../../ir/features.js";
import type { Summary } from "../../ir/graph.js";
import { baseOf } from "../../ir/lookup.js";
import { parametersIn, referencesIn } from "../../ir/walk.js";
import { segmentFunctionNamed, segmentFunctions } from "../../stdlib/segment-functions.js";
import type { Context } from "../context.js";
import { bindArguments, bindSettings } from "../draws/bind.js";
import { notSupported } from "../faults.js";
import { positionalArguments } from "../terms/calls.js";
import { lowerTerm, lowerWhole } from "../terms/lower.js";
import { constant } from "../terms/value.js";

const LARGEST_SETTING = 1000;

export const isSummary = (term: Term): term is Call => term.kind === "call" && segmentFunctions.has(term.callee.text);

function lowerSummarised(context: Context, name: string, term: Term): Pick<Summary, "of" | "isOneHot" | "shape"> {
  const value = lowerTerm(context, term);
  const reads = value.kind === "discrete" ? [baseOf(value.selector)] : referencesIn([value.expression]);
  const hidden = reads.find(({ op }) => op === "variable")?.name;
  const stranger = hidden ?? (value.kind === "numeric" ? parametersIn([value.expression])[0] : undefined);
  if (stranger !== undefined) {
    fail("bad-feature", `${quoted(name)} sums up data alone, and this reads ${quoted(stranger)}`, {
      place: term.span,
      help: "list a segment's label or latent by itself, in `cross(...)`, or after `per`",
    });
  }
  return value.kind === "discrete"
    ? { of: { op: "number", of: value.selector }, isOneHot: true, shape: [value.domain] }
    : { of: value.expression, shape: value.shape };
}

function lowerSummary(context: Context, call: Call, max: number): Summary {
  const { name, takesData, settings: defaults, axes } = segmentFunctionNamed(call.callee.text);
  const names = Object.keys(defaults);
  const { term, given } = takesData
    ? bindSettings(context, call, "x", names)
    : { term: undefined, given: bindArguments(context, call, names) };
  const settings = { ...defaults };
  for (const [key, usual] of Object.entries(defaults)) {
    const written = given.get(key);
    if (written) settings[key] = lowerWhole(context, written, quoted(key), Math.min(usual, 1));
    if (settings[key] > LARGEST_SETTING)
      fail("too-large", `${quoted(key)} is too large`, {
        place: written?.span,
        help: `the limit is ${LARGEST_SETTING}`,
      });
  }
  const inner = term ? lowerSummarised(context, name, term) : { of: constant(1).expression, shape: [] };
  return { name, settings, ...inner, shape: [...axes(settings, max), ...inner.shape] };
}

/** A segment function, or the two of an `outer`; undefined for any other term. `max` is the longest segment. */
export function lowerSummaries(context: Context, term: Term, max: number): Summary[] | undefined {
  if (term.kind !== "call") return undefined;
  if (term.callee.text !== "outer") return isSummary(term) ? [lowerSummary(context, term, max)] : undefined;
  const pair = positionalArguments(term, ["a", "b"]);
  const score = pair.find((own) => isSummary(own) && own.callee.text === LATTICE_SCORE);
  if (score) notSupported("`latticeScore()` cannot stand in an `outer`", score.span, "give it an entry of its own");
  return pair.every(isSummary) ? context.reporter.each(pair, (call) => lowerSummary(context, call, max)) : undefined;
}
