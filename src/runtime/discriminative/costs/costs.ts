import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import type { Stage } from "../../../ir/graph.js";
import { baseOf, boundaryName } from "../../../ir/lookup.js";
import type { CostName } from "../../../stdlib/stages/discriminative.js";
import { withSegmentWeights } from "../../conditions.js";
import { sequenceIndexOf } from "../../dataset.js";
import type { Conditions } from "../../engines/engine.js";
import { selectorTable } from "../../expressions/selectors.js";
import type { Example } from "../example.js";
import { type SegmentCostName, SegmentCosts } from "./segment-costs.js";

/** An example's free pass, with some multiple of each path's cost added to its log score. */
export type Boosted = (multiple: number) => Conditions;

export type Cost = (example: Example) => Boosted;

export const wrongFrames: Cost = (example) => (multiple) => (multiple === 0 ? example.free : example.costed(multiple));

function timedSegments({ program, labels }: Example): Example["labels"][number] | undefined {
  const name = program.body?.layout.name;
  return labels.find(({ of }) => baseOf(of).name === name);
}

function bySegments(name: SegmentCostName): Cost {
  return (example) => {
    const { program, sequence, clamped, free } = example;
    const [label, layout] = [timedSegments(example), program.body?.layout];
    if (!label || !layout) return () => free;
    const firsts = clamped.clamps.find(
      ({ of, mismatch }) => baseOf(of).name === boundaryName(layout.name) && mismatch === -Infinity,
    );
    const [table, longest] = [selectorTable(program.graph, label.of), Math.min(layout.duration.max, sequence.length)];
    const costs = new SegmentCosts(name, label.values, firsts?.values, table, longest);
    return (multiple) => (multiple === 0 ? free : withSegmentWeights(free, costs.times(multiple)));
  };
}

/** Counting frames, a segment could be cut in two at no cost. */
function usualCost(examples: Example[]): CostName {
  return examples.every(timedSegments) ? "overlap" : "frames";
}

/** The cost that a stage names, once it is known to suit the model and the labels. */
export function costFor({ cost }: { cost?: CostName }, examples: Example[], place: Stage["span"]): Cost {
  const untimed = examples.find(({ clamped }) => clamped.automaton);
  if (untimed) {
    const id = untimed.sequence.data.ids[sequenceIndexOf(untimed.sequence)];
    fail("no-labels", `a cost compares times, and the labels of sequence ${quoted(id)} have none`, {
      place,
      help: "use `marginalLog`, which needs only their order",
    });
  }
  const name = cost ?? usualCost(examples);
  if (name === "frames") return wrongFrames;
  if (examples.some(timedSegments)) return bySegments(name);
  const message = `\`cost: ${name}\` is of whole segments, and the labels are not those of a segment with a \`duration\``;
  return fail("no-method", message, { place, help: "use `cost: frames`" });
}
