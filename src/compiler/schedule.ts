import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Call, Term } from "../grammar/syntax.js";
import type { Stage } from "../ir/graph.js";
import { type StageOption, stages } from "../stdlib/stages.js";
import type { Context } from "./context.js";
import { bindArguments } from "./draws/bind.js";
import { notInLibrary, repeated } from "./faults.js";
import { lowerConstant, lowerWhole } from "./terms/lower.js";

function optionValue(context: Context, { name, type }: StageOption, term: Term): number {
  if (type === "count") return lowerWhole(context, term, quoted(name), 0);
  const value = lowerConstant(context, term, quoted(name));
  if (typeof value === "number" && value >= 0) return value;
  return fail("out-of-range", `${quoted(name)} must be a number from 0`, { place: term.span });
}

function lowerStage(context: Context, call: Call): Stage {
  const methods = stages.map(({ name }) => name);
  const stage = stages.find(({ name }) => name === call.callee.text) ?? notInLibrary("stage", call.callee, methods);
  const names = stage.options.map(({ name }) => name);
  const options = context.reporter.each([...bindArguments(context, call, names)], ([name, term]) => [
    name,
    optionValue(context, stage.options[names.indexOf(name)], term),
  ]);
  return { method: stage.name, options: Object.fromEntries(options), span: call.span };
}

export function lowerSchedule(context: Context): Stage[] {
  const [block, second] = context.statements.filter((statement) => statement.kind === "fit");
  if (second) repeated("the model has two `fit` blocks", second.span, block.span, "put all the stages in one");
  return context.reporter.each(block?.stages ?? [], (call) => lowerStage(context, call));
}
