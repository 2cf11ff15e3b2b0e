import type { Expression, Graph, LayerCall, NetLayer, Stream } from "../../ir/graph.js";
import { lengthOf, streamNamed, widthOf } from "../../ir/lookup.js";
import { fullRateName, layerOf, netNamed, strideOf } from "../../ir/nets.js";
import { layerNamed } from "../../stdlib/layers/index.js";
import type { Noise } from "../../stdlib/layers/layer.js";
import type { Settings } from "../../stdlib/transforms/transform.js";
import { type Dataset, frameCount, streamOf } from "../dataset.js";
import { evaluateOverData, pullOverData } from "../expressions/over-data.js";
import type { ParameterSpace, Slot } from "../parameter-space.js";
import { Adjoints } from "./adjoints.js";
import { Code, type Drawing } from "./code.js";

/** Where the gradient of a parameter is summed; undefined if it is not wanted. */
export type GradientOf = (slot: Slot) => Float64Array | undefined;

/** With a number for each size that names a domain. */
export function measuredSettings(graph: Graph, { name, settings }: NetLayer): Settings {
  const sizes = layerNamed(name).settings.filter(({ takesDomain }) => takesDomain);
  const lengths = sizes.map((size) => [size.name, lengthOf(graph, settings[size.name] as number | string)]);
  return { ...settings, ...Object.fromEntries(lengths) };
}

/** One sequence with its live streams computed at one θ, and the way back from their adjoints to the nets' weights. */
export class Encoding {
  /** In the order of the streams. Each takes its stream's adjoint. */
  private readonly pulls = new Map<string, (adjoint: Float64Array, gradientOf: GradientOf) => void>();
  private readonly sums = new Map<string, Float64Array>();

  /** `data` is one sequence, and gains the `live` streams. */
  constructor(
    private readonly graph: Graph,
    private readonly space: ParameterSpace,
    readonly data: Dataset,
    live: Stream[],
    theta: Float64Array,
    noise?: Noise,
    drawing?: Drawing,
  ) {
    for (const stream of live) {
      const { name, source, guide } = stream;
      if ("layer" in source) this.applyLayer(name, source.layer, theta, noise);
      if (!("expression" in source)) continue;
      data.streams.set(name, evaluateOverData(graph, data, source.expression));
      this.pulls.set(name, (adjoint) => pullOverData(graph, data, source.expression, adjoint, this.sumFor));
      if (guide && drawing) this.drawCode(stream, source.expression, guide.variance, drawing);
    }
  }

  /** From now on, the factors hand their gradients back to these. */
  get adjoints(): Adjoints {
    this.data.adjoints ??= new Adjoints(this.graph, frameCount(this.data));
    return this.data.adjoints;
  }

  /** Carries the adjoints back to the weights, and clears them. θ must be as it was. */
  pull(gradientOf: GradientOf): void {
    const { graph, data, adjoints, sums } = this;
    for (const { expression, values } of adjoints.entries.values())
      pullOverData(graph, data, expression, values, this.sumFor);
    for (const name of data.codes?.keys() ?? []) this.sumFor(name);
    for (const [name, pull] of [...this.pulls].reverse()) {
      const adjoint = sums.get(name);
      if (adjoint) pull(adjoint, gradientOf);
    }
    adjoints.entries.clear();
    sums.clear();
  }

  /** The adjoint of a stream, if it is live. */
  private readonly sumFor = (name: string): Float64Array | undefined => {
    if (this.pulls.has(name) && !this.sums.has(name))
      this.sums.set(name, new Float64Array(streamOf(this.data, name).length));
    return this.sums.get(name);
  };

  /** Replaces a guide's means by a draw. */
  private drawCode(stream: Stream, mean: Expression, variance: Expression, drawing: Drawing): void {
    const { graph, data } = this;
    const code = new Code(stream, data, streamOf(data, stream.name), evaluateOverData(graph, data, variance), drawing);
    data.codes = new Map(data.codes).set(stream.name, code);
    data.streams.set(stream.name, code.draw);
    this.pulls.set(stream.name, (adjoint) => {
      const { toMeans, toSpreads } = code.pull(adjoint);
      pullOverData(graph, data, mean, toMeans, this.sumFor);
      pullOverData(graph, data, variance, toSpreads, this.sumFor);
    });
  }

  private applyLayer(name: string, call: LayerCall, theta: Float64Array, noise: Noise | undefined): void {
    const { graph, space, data } = this;
    const layer = layerOf(graph, call);
    const { type } = streamNamed(graph, call.input);
    const absent = type.kind === "discrete" ? -1 : 0;
    const isFullRate = call.position === 0 && strideOf(netNamed(graph, call.net)) > 1;
    const known = streamOf(data, isFullRate ? fullRateName(call.input) : call.input);
    const isGiven = !this.pulls.has(call.input) || known.includes(Number.NaN);
    const values = isGiven ? known.map((value) => (Number.isNaN(value) ? absent : value)) : known;
    const slots = layer.weights.map((weights) => space.slot(weights));
    const { output, pull } = layerNamed(layer.name).apply(
      { values, width: widthOf(graph, type) },
      slots.map(({ offset, size }) => theta.subarray(offset, offset + size)),
      measuredSettings(graph, layer),
      noise,
    );
    data.streams.set(name, output.values);
    this.pulls.set(name, (adjoint, gradientOf) => {
      const [gradients, before] = [slots.map(gradientOf), this.sumFor(call.input)];
      if (!before && gradients.every((gradient) => !gradient)) return;
      pull(
        adjoint,
        gradients.map((gradient, i) => gradient ?? new Float64Array(slots[i].size)),
        before,
      );
      // What stood in for a missing number does not depend on θ.
      for (let i = 0; before && isGiven && i < known.length; i++) if (Number.isNaN(known[i])) before[i] = 0;
    });
  }
}
