import type { Graph } from "../ir/graph.js";
import { type DiagramEdge, type DiagramNode, diagramOf, printable } from "./factor-diagram.js";

const LOOKS: Record<DiagramNode["kind"], string> = {
  hidden: "shape=ellipse",
  data: "shape=ellipse, style=filled, fillcolor=lightgrey",
  parameter: "shape=plaintext",
  factor: "shape=box",
};

/** Graphviz reads HTML entities in a label too. */
function text(...lines: string[]): string {
  const escaped = lines.map((line) => printable(line).replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;"));
  return `"${escaped.join("\\n")}"`;
}

function block(opening: string, lines: string[]): string[] {
  return [`${opening} {`, ...lines.map((line) => `  ${line}`), "}"];
}

function nodeLine({ id, kind, lines, note }: DiagramNode): string {
  return `${id} [${LOOKS[kind]}, label=${note ? text(...lines, note) : text(...lines)}];`;
}

function edgeLine({ from, to, label, isComputed }: DiagramEdge): string {
  const attributes = [...(label ? [`label=${text(label)}`] : []), ...(isComputed ? ["style=dashed"] : [])];
  return `${from} -> ${to}${attributes.length > 0 ? ` [${attributes.join(", ")}]` : ""};`;
}

/** The factor graph in Graphviz's language, with plates for sequences, segments and frames. */
export function dotOf(graph: Graph): string {
  const { nodes, edges, plates } = diagramOf(graph);
  const contentsOf = (outer?: string): string[] => [
    ...nodes.filter(({ plate }) => plate === outer).map(nodeLine),
    ...plates
      .filter(({ plate }) => plate === outer)
      .flatMap(({ id, label }) => block(`subgraph cluster_${id}`, [`label=${text(label)};`, ...contentsOf(id)])),
  ];
  return `${block(`digraph ${text(graph.name)}`, [...contentsOf(), ...edges.map(edgeLine)]).join("\n")}\n`;
}
