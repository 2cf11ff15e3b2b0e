import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tablesOf } from "../../src/api/data.js";
import { compile, readCsv, readLattices } from "../../src/api/index.js";
import { bind } from "../../src/runtime/binding/bind.js";
import { withLattices } from "../../src/runtime/lattices/binding.js";
import { createBoard } from "../../src/runtime/parallel/board.js";
import { workspace } from "../cli/run.js";
import { expectClose } from "../support/numbers.js";

const [first, second, csv] = ["examples/strokes.trl", "test/lattices/second.trl", "examples/strokes.csv"].map((path) =>
  readFileSync(path, "utf8"),
);
const data = readCsv(csv);
const fitted = await compile(first).fit(data, { iterations: 10 });
const lattices = fitted.lattice(data, { strength: 0.6, keepReference: true });

test("an unpruned lattice changes no fit, and a pruned one keeps the best path", async () => {
  const whole = fitted.lattice(data, { prune: "none" });
  const within = await compile(first).fit(data, { iterations: 10, lattices: whole });
  expectClose(within.logLikelihood, fitted.logLikelihood, 1e-6);
  expect(fitted.decode(data, { lattices: readLattices(lattices.save()) })).toEqual(fitted.decode(data));
  expect(lattices.measure().density).toBeLessThan(whole.measure().density / 5);
  expect(lattices.measure().oracleErrorRate).toBe(0);
});

test("training adds a pruned reference back, from timed labels or a transcript", async () => {
  const wrong = await compile(first).fit(data, { iterations: 0 });
  const narrow = wrong.lattice(data, { prune: "random", strength: 0.9 });
  expect(fitted.score(data, { given: ["stroke"], lattices: narrow }).logLikelihood).toBe(-Infinity);
  for (const method of ["cml", "marginalLog"]) {
    const { logLikelihood, warnings } = await compile(second).fit(data, { lattices: narrow, method, iterations: 2 });
    expect(logLikelihood).toBeGreaterThan(-Infinity);
    expect(logLikelihood).toBeLessThanOrEqual(0);
    expect(warnings.map(({ code }) => code)).toContain("pruned-reference");
  }
  const spoken = compile(first.replace('from "stroke"', 'from transcript("said")'));
  const rows = { y: [0, 1, 2, 2, 1, 0], said: Array(6).fill("fall level rise") };
  const single = fitted.lattice({ y: rows.y }, { strength: 1 });
  const { logLikelihood } = await spoken.fit(rows, { lattices: single, iterations: 0 });
  expect(logLikelihood).toBeGreaterThan(-Infinity);
  expect(logLikelihood).toBeLessThan(0);
});

test("a net is scored within lattices, and makes them", async () => {
  const neural = first.replace("segment stroke", "net encoder = linear(size: 2)\nlet h = encoder(y)\nsegment stroke");
  const own = await compile(neural.replace("regions(y", "regions(h")).fit(data, { lattices, iterations: 2 });
  const narrower = own.lattice(data, { lattices, strength: 1 });
  expect(own.decode(data, { lattices: narrower })).toEqual(own.decode(data, { lattices }));
  expect(own.decode(data, { lattices: own.lattice(data) })).toEqual(own.decode(data));
});

test("a thread's copy of the data has the lattices", () => {
  const program = fitted.programInUse();
  const bound = bind(program.graph, tablesOf(data), []).data;
  const limited = withLattices(program, bound, lattices.entries, []).data;
  const board = createBoard(program, limited, { kind: "pass", bounds: [0, bound.ids.length] }, 2);
  expect(structuredClone(board.data).lattices).toEqual(limited.lattices);
});

test("folds carry their lattices, also where each sequence is a file", async () => {
  const [header, ...lines] = csv.trim().split("\n");
  const files = lattices.ids.slice(0, 2).map((id) => {
    const own = [header, ...lines.filter((line) => line.startsWith(`${id},`))];
    return readCsv(own.map((line) => line.replace(/^.*?,/, "")).join("\n"), `take${id}.csv`);
  });
  for (const own of [data, files]) {
    const best = fitted.lattice(own, { strength: 1 });
    const validation = await compile(second).crossValidate(own, { folds: 2, lattices: best, iterations: 2 });
    expect(validation.accuracy).toBe(fitted.evaluate(own).accuracy);
  }
});

test("lattices that do not fit the data or the model are refused", async () => {
  const [id] = lattices.ids;
  await expect(compile(second).fit(data)).rejects.toThrow(/reads a lattice, and there is none/);
  expect(() => fitted.decode({ sequence: ["other"], y: [1] }, { lattices })).toThrow(/`other` has no lattice/);
  expect(() => fitted.decode({ sequence: [id], y: [1] }, { lattices })).toThrow(/and the sequence 1/);
  const foreign = readLattices(lattices.save().replaceAll("W=", "W=x"));
  expect(() => fitted.decode(data, { lattices: foreign })).toThrow(/made of the model's segments/);
  expect(() => fitted.decode(data, { lattices: "a.slf" })).toThrow(TypeError);
  expect(() => fitted.lattice(data, { strength: 2 })).toThrow(/from 0 to 1/);
  const chain = await compile("model M {\ndata y: real\nstate s: 1..2 ~ Markov()\nemit y ~ Normal() per s\n}").fit(
    data,
  );
  expect(() => chain.lattice(data)).toThrow(/has a `duration`/);
});

const { cwd, call } = workspace({ "first.json": fitted.save(), "second.trl": second, "data.csv": csv });

test("a cascade runs on the command line", async () => {
  expect((await call("lattice first.json data.csv --strength 0.6 --keep-reference -o lats/")).stdout).toMatch(
    /oracle error +0.00%/,
  );
  expect(readdirSync(join(cwd, "lats"))).toHaveLength(lattices.ids.length);
  expect((await call("fit second.trl data.csv --lattices lats --iterations 5 -o second.json")).status).toBe(0);
  expect(JSON.parse((await call("eval second.json data.csv --lattices lats --json")).stdout).accuracy).toBeGreaterThan(
    0.8,
  );
  const summary = JSON.parse((await call("rescore lats --bigram first.json --references data.csv --json")).stdout);
  expect(summary.errorRate).toBe(lattices.measure().errorRate);
  expect((await call("rescore lats --nbest 2")).stdout).toMatch(
    /^sequence,path.rank,path.logProbability,from,to,label\n/,
  );
  expect((await call("rescore lats -o lats")).status).toBe(2);
}, 30_000);
