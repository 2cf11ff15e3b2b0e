import type { FeatureTerm, Graph, Net } from "../../ir/graph.js";
import { lengthOf, valuesOf } from "../../ir/lookup.js";
import { netNamed } from "../../ir/nets.js";
import { layerNamed } from "../../stdlib/layers/index.js";
import type { Applied, Frames } from "../../stdlib/layers/layer.js";
import { Scope } from "../expressions/selectors.js";
import { entriesOf, type ParameterSpace } from "../parameter-space.js";
import { measuredSettings } from "./encoding.js";

/** A net whose rows are segments: their summaries side by side, and then their labels, one-hot. */
export class SegmentNet {
  readonly labels: Scope;
  readonly inputWidth: number;
  readonly outputWidth: number;
  private readonly net: Net;
  private readonly labelSizes: number[];

  constructor(
    private readonly graph: Graph,
    private readonly space: ParameterSpace,
    { name, labels }: NonNullable<FeatureTerm["net"]>,
  ) {
    this.net = netNamed(graph, name);
    this.labels = new Scope(graph, labels);
    this.labelSizes = labels.map((label) => valuesOf(graph, label).length);
    this.inputWidth = lengthOf(graph, this.net.layers[0].input);
    this.outputWidth = lengthOf(graph, this.net.layers[this.net.layers.length - 1].output);
  }

  /** The places in a row that are 1 under a combination of the labels. */
  onesOf(combination: number): number[] {
    const choices = this.labels.choicesOf(combination);
    return this.labelSizes.map(
      (_, i) => this.inputWidth - this.labelSizes.slice(i).reduce((a, b) => a + b) + choices[i],
    );
  }

  /** `pull` takes the outputs' adjoint, adds the weights' slopes, and returns the rows' adjoint. */
  apply(
    rows: Float64Array,
    theta: Float64Array,
  ): { outputs: Float64Array; pull(adjoint: Float64Array, add: (entry: number, slope: number) => void): Float64Array } {
    const { graph, space, net } = this;
    const slots = net.layers.map(({ weights }) => weights.map((name) => space.slot(name)));
    const inputs: Frames[] = [{ values: rows, width: this.inputWidth }];
    const steps = net.layers.map((layer, i): Applied => {
      const weights = slots[i].map((slot) => entriesOf(theta, slot));
      const step = layerNamed(layer.name).apply(inputs[i], weights, measuredSettings(graph, layer));
      inputs.push(step.output);
      return step;
    });
    return {
      outputs: inputs[steps.length].values,
      pull: (adjoint, add) =>
        steps.reduceRight((after, step, i) => {
          const [before, gradients] = [
            new Float64Array(inputs[i].values.length),
            slots[i].map(({ size }) => new Float64Array(size)),
          ];
          step.pull(after, gradients, before);
          for (const [s, { offset, size }] of slots[i].entries())
            for (let j = 0; j < size; j++) add(offset + j, gradients[s][j]);
          return before;
        }, adjoint),
    };
  }
}
