import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { tablesOf } from "../../src/api/data.js";
import { compile } from "../../src/api/model.js";
import { Mapper } from "../../src/api/shards/mapper.js";
import { joined, parsed, roundSchema, textOf } from "../../src/api/shards/rounds.js";
import { Shards } from "../../src/api/shards/shards.js";
import { readImport } from "../../src/cli/files.js";
import { layoutOf } from "../../src/cli/shards/layout.js";
import { bytesIn, opened, wholeFile } from "../../src/cli/shards/pieces.js";
import { graphSchema } from "../../src/ir/graph-schema.js";
import { bind } from "../../src/runtime/binding/bind.js";
import { refuseUnshardable } from "../../src/runtime/parallel/unshardable.js";
import { workspace } from "../cli/run.js";
import { expectAlike, MODEL, sequences, table } from "./fixtures.js";

const { cwd, put } = workspace();
const rows = sequences(9, 20);

function laidOut(text, { source = MODEL, reading = {}, sizes = { shardSize: 0.0007 } } = {}) {
  put("t.csv", text);
  const [graph, file] = [compile(source).graph, wholeFile(join(cwd, "t.csv"))];
  const bound = (pieces) => bind(graph, tablesOf(opened(pieces, reading)), []).data;
  return { ...layoutOf([file], graph, reading, sizes), file, bound };
}

describe("cutting a table", () => {
  const plain = table(rows);
  test.each([
    ["plain", plain],
    ["with a byte-order mark and CR LF", `\uFEFF${plain.replaceAll("\n", "\r\n")}`],
    ["with CR alone", plain.replaceAll("\n", "\r")],
    ["with no last line end", plain.trim()],
    ["with a title", `My data\n\n${plain}`],
    ["with decimal commas", plain.replaceAll(",", ";").replaceAll(".", ",")],
    ["with spaces", plain.replaceAll(",", "  ")],
    ["with line ends in quotes", plain.replaceAll(",hi", ',"h\ntake0,1,i"')],
    [
      "with the names last",
      plain.replace(/^(\w+),(.*)$/gm, "$2,$1").replaceAll(/take(\d)/g, (_, n) => "1".repeat(+n + 1)),
    ],
    [
      "with no header",
      rows.flat().join("\n"),
      { source: "model M {\n data y: real from 2\n emit y ~ Normal()\n}", reading: { sequence: "1" } },
    ],
  ])("%s keeps every sequence whole, and every line's number", (_, text, options) => {
    const { shards, file, bound } = laidOut(text, options);
    const [whole, parts] = [bound([file]), shards.map(bound)];
    expect(parts.length).toBeGreaterThan(2);
    expect(parts.flatMap(({ ids }) => ids)).toEqual(whole.ids);
    expect(parts.flatMap(({ streams }) => [...streams.get("y")])).toEqual([...whole.streams.get("y")]);
    expect(parts.at(-1).placeOf(parts.at(-1).offsets.at(-1) - 1)).toEqual(whole.placeOf(179));
  });

  test("interleaved sequences are held whole, with a warning", () => {
    const { shards, warnings } = laidOut(table([rows, rows[0][0]].flat()));
    expect(shards).toHaveLength(1);
    expect(warnings[0].message).toContain("interleaved");
  });

  test("the pilot is small, and drawn from all over the table", () => {
    const { pilot, bound } = laidOut(table(sequences(200, 10)), { sizes: { shardSize: 0.01, pilotSize: 0.004 } });
    expect(bytesIn(pilot)).toBeLessThan(6000);
    const { ids, offsets } = bound(pilot);
    expect(offsets.at(-1)).toBe(10 * ids.length);
    expect(Number(ids.at(-1).slice(4))).toBeGreaterThan(150);
  });

  test("a file that has changed is refused", () => {
    const { shards, bound } = laidOut(table(rows));
    put("t.csv", table(rows.slice(1)));
    expect(() => bound(shards[0])).toThrow("has changed since the fit began");
  });
});

describe("what shards agree on", () => {
  const labelled = (s) => rows[s].map((row, t) => row.replace(/\w+$/, s % 3 ? "" : t < 10 ? "a" : s < 6 ? "b" : "c"));
  test.each([
    [
      "a learned transform",
      'data y: real[1] from "y"\n let z = pca(y, whiten: true)\n state s: 1..2 ~ Markov()\n emit z ~ Normal() per s',
    ],
    ["a continuous state", "data y: real\n state x: real ~ Normal(mean: x[t-1])\n emit y ~ Normal(mean: x)"],
    ["labels that some shards lack", 'data y: real\n state s: symbol from "word" ~ Markov()\n emit y ~ Normal() per s'],
  ])("%s", async (_, body) => {
    const source = `model M {\n ${body}\n}`;
    const { shards, pilot, file } = laidOut(table(rows.map((_, s) => labelled(s))), { source });
    const mapper = new Mapper(0);
    const answer = (round, shard) =>
      mapper.answer(parsed(roundSchema, textOf(round), "it"), "", {
        bytes: 1,
        open: () => tablesOf(opened(shard, {})),
      });
    const spread = new Shards((round) => shards.map((shard) => answer(round, shard)).reduce(joined));
    const options = { iterations: 3, restarts: 1 };
    const own = await compile(source).fitOn(opened(pilot, {}), options, spread);
    const wanted = await compile(source).fit(opened([file], {}), options);
    expectAlike(JSON.parse(own.save()), JSON.parse(wanted.save()));
  });
});

describe("the graph as data", () => {
  test("every example that may run on shards passes the schema", () => {
    const files = readdirSync("examples").filter((name) => name.endsWith(".trl"));
    const passed = files.filter((name) => {
      const file = `examples/${name}`;
      const graph = compile(readFileSync(file, "utf8"), { file, readImport }).graph;
      try {
        refuseUnshardable(graph, undefined);
      } catch (problem) {
        expect(problem.message, name).toMatch(/cannot run on shards: \w+/);
        return false;
      }
      return v.parse(graphSchema, JSON.parse(JSON.stringify(graph)));
    });
    expect(passed.length).toBeGreaterThan(5);
    expect(passed.length).toBeLessThan(files.length);
  });

  test("text in place of any number is refused", () => {
    const text = JSON.stringify(compile(MODEL).graph);
    const numbers = [...text.matchAll(/(?<=:)\d+/g)];
    expect(numbers.length).toBeGreaterThan(20);
    for (const { index, 0: digits } of numbers) {
      const graph = `${text.slice(0, index)}"one"${text.slice(index + digits.length)}`;
      expect(() => parsed(graphSchema, graph, "the job")).toThrow("the factor graph is malformed at");
    }
  });

  test.each(["gibbs", "svi"])("%s is refused, with a reason", (method) => {
    expect(() => refuseUnshardable(compile(MODEL).graph, method)).toThrow(/cannot run on shards: it (keeps|draws)/);
  });
});
