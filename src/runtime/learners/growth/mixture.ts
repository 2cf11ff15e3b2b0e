import type { Span } from "../../../diagnostics/diagnostic.js";
import { fail } from "../../../diagnostics/trellis-error.js";
import { axesOf, lengthOf } from "../../../ir/lookup.js";
import { slicedParameter } from "../../../ir/walk.js";
import { drawsVariable } from "../../../planner/chain-layout.js";
import { mixtureRefusal } from "../../../planner/resizing.js";
import { entriesOf, sourceEntries } from "../../parameter-space.js";
import { Program } from "../../program.js";

/** A model whose one mixture is cut to its first values. */
export class Mixture {
  readonly size: number;

  private constructor(
    readonly program: Program,
    /** Of the variable, and of its domain. */
    readonly name: string,
    readonly weights: string,
  ) {
    this.size = lengthOf(program.graph, name);
  }

  /** The whole mixture. `place` is the stage that asks for it. */
  static of(program: Program, place: Span): Mixture {
    const { plan, graph } = program;
    const [name] = plan.mixtures;
    const probs = graph.factors.find((factor) => drawsVariable(factor, name))?.arguments.probs;
    const weights = probs && slicedParameter(probs);
    const refusal = mixtureRefusal(plan);
    if (weights && !refusal) return new Mixture(program, name, weights);
    return fail("bad-argument", `\`components\` does not apply: ${refusal?.message}`, {
      place: refusal?.place ?? place,
      help: "a mixture is a line such as `state mix: 1..8 ~ Categorical() per s`",
    });
  }

  cutTo(size: number): Mixture {
    const { program, name } = this;
    if (size === this.size) return this;
    const domains = program.model.domains.map((domain) =>
      domain.name === name ? { ...domain, values: domain.values?.slice(0, size) ?? null } : domain,
    );
    return new Mixture(new Program({ ...program.model, domains }), name, this.weights);
  }

  /** θ with each state's components in falling order of weight, if no two states share any. */
  ranked(theta: Float64Array): Float64Array {
    const { space } = this.program;
    const weights = space.slot(this.weights);
    const axes = axesOf(weights.parameter);
    const slots = space.slots.filter(({ parameter }) => axesOf(parameter).includes(this.name));
    if (!slots.every(({ parameter }) => axes.every((axis, a) => axesOf(parameter)[a] === axis))) return theta;
    const result = theta.slice();
    for (let first = 0; first < weights.size; first += this.size) {
      const row = entriesOf(theta, weights).subarray(first, first + this.size);
      for (const [rank, component] of [...row.keys()].sort((a, b) => row[b] - row[a]).entries()) {
        for (const { offset, size } of slots) {
          const at = (position: number): number => offset + ((first + position) * size) / weights.size;
          result.set(theta.subarray(at(component), at(component + 1)), at(rank));
        }
      }
    }
    return result;
  }

  /** This model's θ, in which each component is a copy of `parentOf` it in another's. Weights are `share` of the parent's. */
  copied(
    from: Mixture,
    theta: Float64Array,
    parentOf = (component: number): number => component,
    share = (_component: number): number => 1,
  ): Float64Array {
    const { space } = this.program;
    const result = new Float64Array(space.size);
    for (const slot of space.slots) {
      const source = from.program.space.slot(slot.parameter.name);
      const sources = sourceEntries(slot, source, (axis, index) => (axis === this.name ? parentOf(index) : index));
      for (let i = 0; i < slot.size; i++) result[slot.offset + i] = theta[sources[i]];
    }
    const weights = entriesOf(result, space.slot(this.weights));
    for (let first = 0; first < weights.length; first += this.size) {
      const row = weights.subarray(first, first + this.size).map((weight, m) => weight * share(m));
      const total = row.reduce((a, b) => a + b);
      for (let m = 0; m < this.size; m++) weights[first + m] = total > 0 ? row[m] / total : 1 / this.size;
    }
    return result;
  }
}
