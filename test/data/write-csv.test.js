import fc from "fast-check";
import { expect, test } from "vitest";
import { readCsv } from "../../src/data/csv.js";
import { csvChunks } from "../../src/data/write-csv.js";
import { EFFORT } from "../support/effort.js";
import { wordsOf } from "./helpers.js";

const written = (columns) => [...csvChunks(Object.entries(columns).map(([name, values]) => ({ name, values })))];

test("writes short numbers, and quotes only where needed", () => {
  expect(written({ x: Float64Array.of(0.1, NaN, NaN), "a,b": ['5"', "c", ""] })).toEqual([
    'x,"a,b"\n0.1,"5"""\n,c\nNA,""\n',
  ]);
});

test("keeps formulas as text", () => {
  expect(written({ "=a": ["=1+1", "@b", "-c", "+1+1", "\td", "-", "+", "-1.5", "'tis"] })).toEqual([
    "'=a\n'=1+1\n'@b\n'-c\n'+1+1\n\"'\td\"\n-\n+\n-1.5\n'tis\n",
  ]);
});

test("yields whole lines, about 64 kB at a time", () => {
  const chunks = written({ x: new Int32Array(30_000).fill(1234567) });
  expect(chunks.map((chunk) => Math.round(chunk.length / 1024))).toEqual([64, 64, 64, 42]);
  expect(chunks.every((chunk) => chunk.endsWith("1234567\n"))).toBe(true);
});

test("what is written is read back", () => {
  const text = fc.string({ unit: fc.constantFrom(..."'=+-@\",;|\t\n a1é"), maxLength: 5 }).map((word) => word.trim());
  const number = fc.oneof(fc.double({ noDefaultInfinity: true }), fc.constant(NaN)).map((value) => value + 0);
  const property = fc.property(text, fc.array(fc.tuple(number, text)), fc.boolean(), (name, rows, withNumbers) => {
    const [x, words] = [0, 1].map((column) => rows.map((row) => row[column]));
    const columns = [{ name, values: words }, ...(withNumbers ? [{ name: "x", values: x }] : [])];
    const table = readCsv([...csvChunks(columns)].join(""), "out.csv");
    expect(table.header).toEqual(columns.map((column) => column.name));
    const content = table.read({ numbers: withNumbers ? [[1]] : [], texts: [0] }, false);
    expect(wordsOf(content.texts[0])).toEqual(words);
    if (withNumbers) expect([...content.numbers[0]]).toEqual(x);
  });
  fc.assert(property, { seed: 3, numRuns: 1000 * EFFORT });
});
