import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { dotOf } from "../../src/report/dot.js";
import { diagramOf, printable } from "../../src/report/factor-diagram.js";
import { factorGraphSvg } from "../../src/report/factor-svg.js";
import { graphOf, ODD, oddGraph } from "./graphs.js";

test("plates nest, and a lag is marked on its edge", () => {
  const { nodes, edges, plates } = diagramOf(graphOf("examples/spells.trl"));
  const node = (name) => nodes.find(({ lines }) => lines[0] === name);
  const platesOf = ({ plate }) =>
    plates.filter(({ id }) => id === plate).flatMap((own) => [own.label, ...platesOf(own)]);
  expect(platesOf(node("wind"))).toEqual(["each frame", "each spell segment", "each sequence"]);
  expect(platesOf(node("duration"))).toEqual(["each spell segment", "each sequence"]);
  expect(platesOf(node("spell.trans"))).toEqual([]);
  expect(edges.filter(({ label }) => label)).toMatchObject([{ from: node("spell").id, label: "t−1" }]);
});

test("every example and standard model has a picture", () => {
  const files = ["examples", "src/stdlib/models"]
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file}`))
    .filter((file) => file.endsWith(".trl") && /^model /m.test(readFileSync(file, "utf8")));
  expect(files.length).toBeGreaterThan(40);
  // Many models differ only in their names and settings, and are laid out alike.
  const shapeOf = ({ nodes, edges }) =>
    [nodes.map(({ kind, plate }) => kind + plate), edges.map(({ from, to, label }) => from + to + label)].join();
  const all = files.map((file) => ({ file, graph: graphOf(file) }));
  for (const { file, graph } of new Map(all.map((own) => [shapeOf(diagramOf(own.graph)), own])).values()) {
    const svg = factorGraphSvg(graph);
    expect(svg, file).not.toMatch(/NaN|undefined|Infinity/);
    expect(svg.match(/class="hidden"/g)?.length ?? 0, file).toBeGreaterThanOrEqual(graph.variables.length);
  }
});

test("names stay text in DOT", () => {
  const strings = /"(?:[^"\\\n]|\\.)*"/g;
  const [odd, plain] = [dotOf(oddGraph()), dotOf(graphOf("examples/spells.trl"))];
  expect(odd.replace(strings, '""')).toBe(plain.replace(strings, '""'));
  const labels = odd.match(strings).map((text) => JSON.parse(text).replaceAll("&amp;", "&"));
  expect(labels).toContain(`wind${printable(ODD)}`);
});
