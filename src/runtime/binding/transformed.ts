import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Graph, Stream, Transform } from "../../ir/graph.js";
import { streamNamed, widthOf } from "../../ir/lookup.js";
import { transformNamed } from "../../stdlib/transforms/index.js";
import { type Dataset, frameCount, rowsOf, sequencesOf, streamOf } from "../dataset.js";

/** How many numbers a transform learns. */
export function learnedCount(graph: Graph, { name, input, settings }: Transform): number {
  const definition = transformNamed(name);
  const width = widthOf(graph, streamNamed(graph, input).type);
  return (definition.input === "frames" && definition.learning?.count(width, settings)) || 0;
}

/** Adds a transform of frames to the data. Returns the graph, with what the transform learned if it had yet to. */
export function addTransformed(graph: Graph, data: Dataset, stream: Stream, transform: Transform): Graph {
  const definition = transformNamed(transform.name);
  if (definition.input === "audio") return graph;
  const input = streamOf(data, transform.input);
  const [inputWidth, width] = [input.length / frameCount(data), widthOf(graph, stream.type)];
  const learned = transform.learned ?? definition.learning?.estimate(input, inputWidth, transform.settings);
  if (typeof learned === "string")
    fail("cannot-estimate", `${quoted(transform.name)} cannot be estimated: ${learned}`, { place: stream.span });
  const values = new Float64Array(frameCount(data) * width);
  for (const sequence of sequencesOf(data)) {
    const frames = rowsOf(input, sequence, inputWidth);
    definition.apply(rowsOf(values, sequence, width), frames, inputWidth, transform.settings, learned ?? []);
  }
  data.streams.set(stream.name, values);
  if (!learned || transform.learned) return graph;
  const taught: Stream = { ...stream, source: { transform: { ...transform, learned } } };
  return { ...graph, streams: graph.streams.map((other) => (other.name === stream.name ? taught : other)) };
}
