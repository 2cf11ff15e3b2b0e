import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import type { Stage } from "../../../ir/graph.js";
import { present, valuesOf } from "../../../ir/lookup.js";
import { rowsOf } from "../../dataset.js";
import { hintedPass } from "../hinted-pass.js";
import type { Learner, Training } from "../learner.js";
import { computedStream } from "../presegmented.js";
import { forwardOnlyTable } from "./roles.js";

/** Finite, so that where labels or the topology forbid the parts, the nearest path that they allow is counted. */
const MISMATCH = -1e4;

/** One M-step, with the left-to-right state held to the model's `ordered(...)`. */
function countedFromParts({ passes, maximiser, isFree }: Training, start: Float64Array, stage: Stage): Float64Array {
  const { program, data } = passes;
  const { graph } = program;
  const refuse = (message: string, help: string): never =>
    fail("bad-argument", `\`start: ordered\` ${message}`, { place: stage.span, help });
  const cuts = graph.streams.filter(({ source }) => "transform" in source && source.transform.name === "ordered");
  if (cuts.length !== 1)
    refuse(`reads the model's one \`ordered(...)\`, and it has ${cuts.length}`, "write `let parts = ordered(x)` once");
  const states = graph.variables.filter(({ name }) => forwardOnlyTable(program, name));
  if (states.length !== 1 || graph.segments.length > 0)
    refuse("needs one left-to-right state, and no `segment`", "give the state the topology `leftToRight` or `bakis`");
  const of = present(states[0].name);
  const size = valuesOf(graph, of).length;
  if (valuesOf(graph, { op: "stream", name: cuts[0].name, lag: 0 }).length > size)
    refuse(`has more parts than ${quoted(of.name)} has values`, `write \`parts: ${size}\``);
  const parts = computedStream(graph, data, cuts[0]);
  program.setParameters(start);
  const pass = hintedPass(program, data, (sequence) => [{ of, values: rowsOf(parts, sequence), mismatch: MISMATCH }]);
  return maximiser.maximise(start, pass.statistics, isFree);
}

/** Gives a learner the option `start: ordered`. */
export function orderedStart<Settings>(learner: Learner<Settings>): Learner<Settings> {
  return (training, start, settings, stage) => {
    const theta = stage.options.start === "ordered" ? countedFromParts(training, start, stage) : start;
    return learner(training, theta, settings, stage);
  };
}
