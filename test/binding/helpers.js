import { readCsv, tablesOf } from "../../src/api/data.js";
import { compileSource } from "../../src/compiler/compile.js";
import { bind } from "../../src/runtime/binding/bind.js";

export const manifest = (text, files) => readCsv(text, "set/list.csv", { readFile: (path) => files[path] });

export function bound(body, text, files = {}, lexicon = undefined) {
  const { graph, diagnostics } = compileSource(`model M {\n${body}\n}`, { file: "m.trl" });
  if (!graph) throw new Error(diagnostics[0].message);
  return bind(graph, tablesOf(manifest(text, files)), graph.labels, undefined, lexicon);
}

/** "file:line message" */
export function faultOf(work) {
  try {
    work();
  } catch (problem) {
    if (!problem.diagnostics) throw problem;
    const [{ place, message }] = problem.diagnostics;
    return `${place?.file}:${place?.line} ${message}`;
  }
  return "no fault";
}
