import { expect, test } from "vitest";
import { compile, TrellisError } from "../../src/api/index.js";
import { rowsOfTables } from "../../src/cli/output.js";
import { tableOfGrid } from "../../src/data/formats/grid.js";
import { readNpy } from "../../src/data/formats/npy.js";
import { tableOf } from "../../src/data/memory-table.js";
import { memoryDiagnostic } from "../../src/diagnostics/memory.js";
import { scratch } from "../../src/kernels/scratch.js";
import { marginals } from "../../src/runtime/queries/inference.js";
import { smoothedPieces, tabulable } from "../../src/runtime/queries/pieces.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, range } from "../support/numbers.js";
import { datasetOf, programOf, randomParameters } from "../support/programs.js";

const SIZES = { whole: 200, piece: 100 };
const LENGTHS = [3, 4, 300, 5, 120];
const CHAIN = "state s: 1..3 ~ Markov()\nemit y ~ Normal() per s";
const LEFT_TO_RIGHT = `state s: 1..3 ~ Markov(topology: leftToRight)
  emit y ~ Normal(variance: 1) per s
  init y.mean = [0, 10, 20]`;
const LEVEL = "state z: real ~ Normal(z[t-1])\nstart z ~ Diffuse()\nemit y ~ Normal(z)";
const sourceOf = (body) => `model M {\ndata y: real\n${body}\n}`;

/** The middle of the longest sequence puts the first state far below underflow, and its end brings it back. */
const valueAt = (t) => (t % 41 === 40 ? Number.NaN : (t > 60 && t < 90 ? 20 : 0) + Math.sin(t));

function caseOf(body) {
  const program = programOf(sourceOf(body));
  const random = randomStream(1, body);
  const thetas = range(3).map(() => randomParameters(program.space, random));
  const data = datasetOf(program.graph, LENGTHS, { y: range(432).map(valueAt) });
  data.kept = [{ name: "row", cellAt: String }];
  return { program: program.setParameters(thetas[0]), data, thetas };
}

test.each([
  ["a chain", CHAIN, 0],
  ["a chain, over draws", CHAIN, 3],
  ["a left-to-right chain whose path underflows", LEFT_TO_RIGHT, 0],
  ["a local level", LEVEL, 0],
  ["a local level, over draws", LEVEL, 3],
])("the pieces of %s join up to the whole, whatever the program does between them", (_, body, drawCount) => {
  const { program, data, thetas } = caseOf(body);
  const draws = thetas.slice(0, drawCount);
  const whole = marginals(program, data, "smooth", draws);
  const iterator = smoothedPieces(program, data, draws, SIZES);
  const pieces = [];
  for (const piece of { [Symbol.iterator]: () => iterator }) {
    pieces.push(piece);
    marginals(program.setParameters(thetas[1]), data, "smooth");
  }
  expect(Math.max(...pieces.map(({ t }) => t.length))).toBeLessThanOrEqual(25);
  for (const [name, values] of Object.entries(whole)) {
    const joined = pieces.flatMap((piece) => [...piece[name]]);
    if (Array.isArray(values)) expect(joined).toEqual(values);
    else expectClose(joined, values, 1e-10, name);
  }
  const lines = [...rowsOfTables(pieces, "csv")].join("").trimEnd().split("\n");
  expect([lines[0], lines.length]).toEqual([Object.keys(whole).join(), 433]);
});

test("an impossible long sequence is refused at its frame", () => {
  const program = programOf(`model M {
    data y: {a, b}
    state s: 1..2 ~ Markov()
    emit y ~ Categorical([1, 0])
  }`);
  program.setParameters(randomParameters(program.space, randomStream(1, "impossible")));
  const data = datasetOf(program.graph, [300], { y: range(300).map((t) => (t === 222 ? 1 : 0)) });
  expect(() => smoothedPieces(program, data, [], SIZES).next()).toThrow(/impossible.*t = 222/);
});

test("the library gives short data as one piece, and checks it at the call", () => {
  const model = compile(sourceOf(`${LEVEL}\ninit z.variance = 1\ninit y.variance = 2`));
  const data = { y: [1, 2, null, 4], sequence: ["a", "a", "b", "b"] };
  expect([...model.smoothInPieces(data)]).toEqual([model.smooth(data)]);
  expect(() => model.smoothInPieces({ x: [1] })).toThrow(TrellisError);
});

test("a table of too many rows is refused before it is made", () => {
  const dataOf = (frames) => ({ ids: ["1"], offsets: Int32Array.of(0, frames) });
  expect(() => tabulable(dataOf(2 ** 25))).not.toThrow();
  expect(() => tabulable(dataOf(2 ** 25 + 1))).toThrow(/too-large.*33,554,433 rows/);
});

test.each([
  ["a typed array", () => new Float64Array(2 ** 50), "too-large"],
  ["a buffer", () => new ArrayBuffer(2 ** 52), "too-large"],
  ["an array", () => new Array(2 ** 33), "too-large"],
  ["a string", () => "x".repeat(2 ** 30), "too-large"],
  ["the kernels' memory", () => scratch(2 ** 27), "too-large"],
  ["an offset, which is a bug", () => new Float64Array(1).set([1, 2]), undefined],
])("the limit of %s is told apart", (_, work, code) => {
  expect.assertions(1);
  try {
    work();
  } catch (problem) {
    expect(memoryDiagnostic(problem)?.code).toBe(code);
  }
});

test("a large array is used without a copy, unless it holds an error", () => {
  const length = 2 ** 24;
  const header = `\x93NUMPY\x01\x00\x76\x00{'descr': '<f8', 'fortran_order': False, 'shape': (${length},), }`;
  const bytes = new Uint8Array(128 + 8 * length);
  bytes.set(Buffer.from(header.padEnd(128), "latin1"));
  const y = new Float64Array(bytes.buffer, 128).fill(2.5, 0, 1);
  const tables = [tableOf({ y }, "data"), tableOfGrid(readNpy(bytes, "y.npy"), "y.npy")];
  const numbersOf = (table) => table.read({ numbers: [[0]], texts: [] }, false).numbers[0];
  for (const own of tables.map(numbersOf))
    expect([own.buffer === y.buffer, own.length, own[0]]).toEqual([true, length, 2.5]);
  y[3] = -Infinity;
  for (const table of tables) expect(() => numbersOf(table)).toThrow(/row 4.*not a finite number/);
});
