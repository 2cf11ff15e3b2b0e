import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { slicedParameter } from "../../ir/walk.js";
import { entriesOf, type Slot } from "../parameter-space.js";
import type { Program } from "../program.js";
import type { Items } from "./items.js";
import { evidenceOf, type Summary } from "./summary.js";

interface ExitRule {
  /** Divides the probability of staying in a state that can end the segment. */
  stayDivisor: number;
  /** With `once`, a state's exits count as one, however many there are. */
  exits: "counted" | "once";
}

/** The parameters of the loop that Viterbi resegmentation decodes. Its memory is the last sweep's rates of exit. */
export class Resegmentation {
  private readonly ends: Slot | undefined;

  constructor(
    private readonly program: Program,
    private readonly items: Items,
    private readonly rule: ExitRule,
  ) {
    const { model, space } = program;
    const place = model.variables.find(({ name }) => name === items.label)?.span;
    if (!items.areSegments) {
      fail("no-method", `\`boundaries: viterbi\` moves segments, and ${quoted(items.label)} labels whole sequences`, {
        place,
        help: "remove it",
      });
    }
    const exit = model.factors.find(({ within, frames }) => within === items.label && frames === "last");
    const name = exit && slicedParameter(exit.arguments.prob);
    this.ends = name ? space.slot(name) : undefined;
    if (!this.ends && (rule.stayDivisor !== 1 || rule.exits === "once")) {
      fail("no-method", `\`stayDivisor\` and \`exits\` need a parameter for the exits of ${quoted(items.label)}`, {
        place: exit?.span ?? place,
        help: "end the segment by a `Markov` state, and give any values with `fix`",
      });
    }
  }

  initialMemory(theta: Float64Array): Float64Array {
    return this.ends ? entriesOf(theta, this.ends).slice() : new Float64Array(0);
  }

  /** `counts` are the segments under each label; before the first sweep there are none, and θ's weights serve. */
  loopAt(theta: Float64Array, counts: Float64Array, memory: Float64Array): Float64Array {
    const { stayDivisor } = this.rule;
    const loop = theta.slice();
    const total = counts.reduce((a, b) => a + b);
    if (total > 0) entriesOf(loop, this.items.weights).set(counts.map((count) => count / total));
    if (this.ends)
      entriesOf(loop, this.ends).set(memory.map((exit) => (exit > 0 ? 1 - (1 - exit) / stayDivisor : exit)));
    return loop;
  }

  /** A state that was never left, or never stayed in, takes its value in θ, so that every length stays possible. */
  recount(summary: Summary, theta: Float64Array, memory: Float64Array): void {
    if (!this.ends) return;
    const { a, b } = evidenceOf(this.program, summary);
    for (let i = 0, entry = this.ends.offset; i < memory.length; i++, entry++) {
      const exits = this.rule.exits === "once" ? Math.min(1, a[entry]) : a[entry];
      memory[i] = exits > 0 && b[entry] > 0 ? exits / (exits + b[entry]) : theta[entry];
    }
  }
}
