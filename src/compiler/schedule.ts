import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Call, Term } from "../grammar/syntax.js";
import type { Stage } from "../ir/graph.js";
import { scoringOptions, stages } from "../stdlib/stages.js";
import type { Context } from "./context.js";
import { bindArguments } from "./draws/bind.js";
import { notInLibrary, repeated } from "./faults.js";
import { lowerSetting } from "./settings.js";
import { rangeFault, stageConflict } from "./stage-conflict.js";

/** A scoring option holds for the whole fit, whichever stage carries it. */
function setScoring(
  { graph, statements }: Context,
  name: string,
  value: Stage["options"][string],
  { span: place }: Term,
): void {
  if (!statements.some(({ kind }) => kind === "segment" || kind === "broken")) {
    fail("bad-argument", `${quoted(name)} says how a segment is scored, and the model has no \`segment\``, {
      place,
      help: "remove it",
    });
  }
  const earlier = Object.entries(graph.scoring).find(([key]) => key === name)?.[1];
  if (earlier !== undefined && earlier !== value) {
    fail("bad-argument", `an earlier stage has \`${name}: ${earlier}\``, {
      place,
      help: "this option holds for the whole fit; give it once",
    });
  }
  Object.assign(graph.scoring, { [name]: value });
}

function lowerStage(context: Context, call: Call): Stage {
  const methods = stages.map(({ name }) => name);
  const stage = stages.find(({ name }) => name === call.callee.text) ?? notInLibrary("stage", call.callee, methods);
  const known = [...stage.options, ...scoringOptions];
  const names = known.map(({ name }) => name);
  const options: Stage["options"] = {};
  const terms = new Map(bindArguments(context, call, names));
  context.reporter.each([...terms], ([name, term]) => {
    const option = known[names.indexOf(name)];
    const value = lowerSetting(context, option, term);
    const fault = rangeFault(option, value);
    if (fault) fail("out-of-range", fault, { place: term.span });
    if (scoringOptions.includes(option)) setScoring(context, name, value, term);
    else options[name] = value;
  });
  const conflict = stageConflict(stage, options);
  if (conflict)
    fail("bad-argument", conflict.message, { place: terms.get(conflict.option)?.span, help: conflict.help });
  return { method: stage.name, options, span: call.span };
}

export function lowerSchedule(context: Context): Stage[] {
  const [block, second] = context.statements.filter((statement) => statement.kind === "fit");
  if (second) repeated("the model has two `fit` blocks", second.span, block.span, "put all the stages in one");
  return context.reporter.each(block?.stages ?? [], (call) => lowerStage(context, call));
}
