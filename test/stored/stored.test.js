import { existsSync, readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { importsOf } from "../../src/api/compilation.js";
import { compile, loadFit, readCsv } from "../../src/api/index.js";
import { workspace } from "../cli/run.js";
import { answersOf, recordings } from "./answers.js";

// Users hold files like these. If one fails, mend the reader or migrate the file as it is read; leave the fixture.

const ROOT = "test/stored/fixtures";
const folders = readdirSync(ROOT).flatMap((version) =>
  readdirSync(`${ROOT}/${version}`).map((name) => `${version}/${name}`),
);

/** Matches the same JSON up to rounding, whatever else has been added to its objects. */
function nearly(value) {
  if (typeof value === "number") return expect.closeTo(value, 7 - Math.log10(1 + Math.abs(value)));
  if (Array.isArray(value)) return value.map(nearly);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, nearly(item)]));
}

function modelIn(recipe) {
  const { file, sources, constants } = recipe;
  return compile(sources[file], { file, constants, readImport: importsOf(recipe) });
}

describe.each(folders)("%s", (folder) => {
  const has = (name) => existsSync(`${ROOT}/${folder}/${name}`);
  const text = (name) => readFileSync(`${ROOT}/${folder}/${name}`, "utf8");
  const { options, answers } = JSON.parse(text("expected.json"));
  const { version: _, ...stored } = JSON.parse(text("fit.json"));
  const data = has("data.csv") ? readCsv(text("data.csv")) : recordings();

  test("the fit file opens whole, and gives its answers", () => {
    const fitted = loadFit(text("fit.json"));
    expect(JSON.parse(fitted.save())).toMatchObject(nearly(stored));
    expect(answersOf(fitted, data)).toMatchObject(nearly(answers));
  });

  if (has("graph.json"))
    test("the graph fits as its model file does, and that fit opens", async () => {
      const once = {
        method: options.method,
        restarts: 1,
        iterations: 1,
        ...(options.chains && { iterations: 8, chains: 1 }),
      };
      const [fromGraph, fromText] = [
        await compile(text("graph.json")).fit(data, once),
        await modelIn(stored.model).fit(data, once),
      ];
      expect(loadFit(fromGraph.save()).params).toEqual(nearly(fromText.params));
    });

  if (has("checkpoint"))
    test("the checkpoint resumes", async () => {
      const { trace } = JSON.parse(text("checkpoint").split("\n")[1]).position;
      const { result } = await modelIn(stored.model).fit(data, { ...options, resume: text("checkpoint") });
      expect(result.trace.slice(0, trace.length)).toEqual(trace);
      expect(result.trace).toHaveLength(stored.training.trace.length);
    });
});

describe("a graph", () => {
  const graph = compile(readFileSync("examples/nile.trl", "utf8"), { file: "nile.trl" }).emit("ir");
  const { call } = workspace({
    "g.json": `\uFEFF${graph.replaceAll("\n", "\r\n")}`,
    "d.csv": readFileSync("examples/nile.csv"),
  });

  test("stands for a model file on the command line", async () => {
    expect((await call("check g.json")).stdout).toBe("Nile: no errors\n");
    expect((await call("compile g.json")).stdout).toBe(graph);
    expect((await call("fit g.json d.csv -o f.json")).stdout).toContain("-632.54");
    expect((await call("compile f.json --emit model")).stderr).toContain("has no text");
    expect((await call("fit g.json d.csv --set K=2")).stderr).toContain("constants are settled");
  });

  test("opens with its fields in another order", () => {
    const reversed = (_, value) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
    expect(compile(JSON.stringify(JSON.parse(graph), reversed)).explain()).toBe(compile(graph).explain());
  });

  test.each([
    ["is cut short", graph.slice(0, 200), "not complete JSON"],
    ["is edited", graph.replace('"lag": 1', '"lag": 2'), "has changed since"],
    ["is from a later release", graph.replace('"version": 1', '"version": 99'), "version 99"],
    ["is other JSON", '{"a": 1}', "not a Trellis factor graph"],
  ])("that %s is refused by name", (_, text, words) => {
    expect(() => compile(text, { file: "g.json" })).toThrow(new RegExp(`${words}.*\n.*g\\.json`));
  });
});
