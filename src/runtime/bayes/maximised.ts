import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { product } from "../../ir/lookup.js";
import { refuseImpossible } from "../conditions.js";
import type { Dataset } from "../dataset.js";
import { Maximiser } from "../learners/maximise/maximiser.js";
import type { Program } from "../program.js";
import type { Conditioned } from "./paths.js";
import { type Summary, summaryOf } from "./summary.js";

/** A step of EM given the labels, in place of the draws of paths and parameters. */
export class Maximised {
  private readonly maximiser: Maximiser;
  private readonly isFree: Uint8Array;

  constructor(
    private readonly program: Program,
    data: Dataset,
  ) {
    const [obstacle] = program.plan.closedForms.obstacles;
    if (obstacle) {
      fail(
        "no-method",
        `\`parameters: maximised\` needs a closed form, and ${quoted(obstacle.parameter.name)} has none`,
        {
          place: (obstacle.factor ?? obstacle.parameter).span,
          help: "let the parameters be drawn",
        },
      );
    }
    this.maximiser = new Maximiser(program, data);
    this.isFree = program.space.freeEntries();
  }

  update(sequences: Conditioned[], theta: Float64Array): { summary: Summary; logLikelihood: number } {
    const { program } = this;
    const { engine } = program.setParameters(theta);
    const sums = new Float64Array(program.statisticCount);
    let logLikelihood = 0;
    for (const { sequence, conditions } of sequences) {
      logLikelihood += engine.expect(sequence, conditions, sums);
      if (!(logLikelihood > -Infinity)) refuseImpossible(engine, sequence, conditions);
    }
    const statistics = program.completed(sums);
    const summary = summaryOf(program, statistics);
    theta.set(this.maximiser.maximise(theta, statistics, this.isFree));
    return { summary, logLikelihood };
  }

  /** Gives the values of `label` that have no items their parameters in `drawn`. */
  renew(theta: Float64Array, drawn: Float64Array, label: string, counts: Float64Array): void {
    for (const { parameter, lengths, offset, size } of this.program.space.slots) {
      const axis = parameter.per.indexOf(label);
      const stride = product(lengths.slice(axis + 1));
      for (let i = 0; axis >= 0 && i < size; i++)
        if (counts[Math.floor(i / stride) % counts.length] === 0) theta[offset + i] = drawn[offset + i];
    }
  }
}
