import * as v from "valibot";
import { expect, test } from "vitest";
import { compileSource } from "../../src/compiler/compile.js";
import { graphSchema } from "../../src/ir/graph-schema.js";
import { modelFiles, readImport } from "./model-files.js";

const graphs = [...modelFiles].flatMap(([file, source]) => compileSource(source, { file, readImport }).graph ?? []);

test("every model's graph is plain JSON that the schema admits", () => {
  expect(graphs.length).toBeGreaterThan(100);
  for (const graph of graphs) expect(v.parse(graphSchema, JSON.parse(JSON.stringify(graph)))).toEqual(graph);
});

test("the schema checks every field that the compiler writes", () => {
  const tried = new Set();
  const visit = (graph, node, route) => {
    for (const [key, value] of Object.entries(node)) {
      const field = `${route.at(-1)} ${node.op ?? node.kind} ${Array.isArray(node) ? "item" : key}`;
      if (!tried.has(field)) {
        tried.add(field);
        node[key] = Symbol("of no type");
        expect(v.is(graphSchema, graph), [...route, key].join(".")).toBe(false);
        node[key] = value;
      }
      if (typeof value === "object" && value) visit(graph, value, Array.isArray(node) ? route : [...route, key]);
    }
  };
  for (const graph of JSON.parse(JSON.stringify(graphs))) visit(graph, graph, []);
  expect(tried.size).toBeGreaterThan(200);
});
