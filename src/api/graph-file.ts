import * as v from "valibot";
import { fail } from "../diagnostics/trellis-error.js";
import { GRAPH_VERSION, type Graph } from "../ir/graph.js";
import { graphSchema } from "../ir/graph-schema.js";
import { fingerprintOf } from "./fingerprint.js";
import { checkHeading, type StoredFormat } from "./stored-format.js";

const GRAPH_FILE: StoredFormat = {
  format: "trellis-graph",
  version: GRAPH_VERSION,
  noun: "factor graph",
  code: "bad-graph",
  origin: "`trellis compile MODEL` writes one; a fit file is opened by `loadFit`",
};

/** No model file begins with a brace. */
export function isGraphText(source: string): boolean {
  return /^\s*\{\s*"/.test(source);
}

/** The runtime trusts what the compiler has checked, so a checksum keeps out a graph that has been edited. */
export function graphText(graph: Graph): string {
  return `${JSON.stringify({ ...graph, checksum: fingerprintOf(graph) }, null, 2)}\n`;
}

export function readGraph(text: string, file: string): Graph {
  const refuse = (fault: string): never =>
    fail(GRAPH_FILE.code, `the factor graph is damaged: ${fault}`, {
      place: { file },
      help: "restore it, or compile its model file again",
    });
  let json: Record<string, unknown>;
  try {
    json = JSON.parse(text.trimStart());
  } catch {
    return refuse("it is not complete JSON");
  }
  checkHeading(json, GRAPH_FILE, file);
  const { checksum, ...graph } = json;
  if (checksum !== fingerprintOf(graph)) refuse("it has changed since it was written");
  const result = v.safeParse(graphSchema, graph);
  return result.success ? result.output : refuse(result.issues[0].message);
}
