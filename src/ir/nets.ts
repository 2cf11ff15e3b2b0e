import { layerNamed } from "../stdlib/layers/index.js";
import type { Expression, Factor, FeatureTerm, Graph, LayerCall, Net, NetLayer, Stream } from "./graph.js";
import { named, product } from "./lookup.js";
import { streamsBehind, usedStreams, withSources } from "./streams.js";
import { expressionsOf } from "./walk.js";

export function hasNets({ nets }: Graph): boolean {
  return nets.length > 0;
}

export const netNamed = (graph: Graph, name: string): Net => named(graph.nets, name);

/** The states that have a guide. */
export function guidedStreams({ streams }: Graph): Stream[] {
  return streams.filter(({ guide }) => guide);
}

export function hasGuides(graph: Graph): boolean {
  return guidedStreams(graph).length > 0;
}

export function layerOf(graph: Graph, { net, position }: LayerCall): NetLayer {
  return netNamed(graph, net).layers[position];
}

/** The frames that a net reads for each that it gives. */
export function strideOf({ layers }: Net): number {
  return product(layers.map(({ name, settings }) => layerNamed(name).stride?.(settings) ?? 1));
}

/** The streams that subsampling nets read, each with its net. */
export function subsampledInputs(graph: Graph): Map<string, Net> {
  const calls = liveStreams(graph).flatMap(({ source }) =>
    "layer" in source && source.layer.position === 0 ? source.layer : [],
  );
  const nets = calls.map(({ input, net }): [string, Net] => [input, netNamed(graph, net)]);
  return new Map(nets.filter(([, net]) => strideOf(net) > 1));
}

/** The frames of the input for each frame of the model. */
export function modelStride(graph: Graph): number {
  return Math.max(1, ...[...subsampledInputs(graph).values()].map(strideOf));
}

/** Where subsampled data keeps all the frames of a stream. */
export const fullRateName = (stream: string): string => `fullRate(${stream})`;

export function netWeights({ nets }: Graph): string[] {
  return nets.flatMap(({ layers }) => layers.flatMap(({ weights }) => weights));
}

const isLayer = ({ source }: Stream): boolean => "layer" in source;

/** A live stream is a net's output, or is computed from one, so that it changes with θ. */
export function isLive(graph: Graph, name: string): boolean {
  return hasNets(graph) && withSources(graph, [name]).some(isLayer);
}

export function readsLive(graph: Graph, expressions: Expression[]): boolean {
  return hasNets(graph) && streamsBehind(graph, expressions).some(isLayer);
}

/** Whether a feature's numbers come from a net. */
export function isLiveTerm(graph: Graph, { value, summaries = [], net }: FeatureTerm): boolean {
  return net !== undefined || readsLive(graph, [value, ...summaries.map(({ of }) => of)]);
}

/** The live streams that any factor depends on. */
export function liveStreams(graph: Graph): Stream[] {
  return hasNets(graph) ? usedStreams(graph).filter(({ name }) => isLive(graph, name)) : [];
}

/** The weights of the layers that a factor reads through live streams. */
export function weightsBehind(graph: Graph, factor: Factor): string[] {
  const streams = hasNets(graph) ? streamsBehind(graph, expressionsOf(factor)) : [];
  return [...new Set(streams.flatMap(({ source }) => ("layer" in source ? layerOf(graph, source.layer).weights : [])))];
}
