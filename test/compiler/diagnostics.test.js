import fc from "fast-check";
import { expect, test } from "vitest";
import { compileSource } from "../../src/compiler/compile.js";
import { EFFORT } from "../support/effort.js";
import { messagesOf } from "./helpers.js";
import { mistakes } from "./mistakes.js";

const caseOf = (entry) => (typeof entry === "string" ? [entry] : entry);

test.each(Object.keys(mistakes))("the wording for %s", async (topic) => {
  const sections = Object.entries(mistakes[topic]).map(([name, entry]) => {
    const [source, options = {}, count = 1] = caseOf(entry);
    expect.soft(compileSource(source, { file: "m.trl", ...options }).diagnostics, name).toHaveLength(count);
    return `# ${name}\n${messagesOf(source, options)}\n`;
  });
  await expect(sections.join("\n")).toMatchFileSnapshot(`golden/${topic}.txt`);
});

test("a damaged model gives a graph or located errors, never an exception", () => {
  const sources = Object.values(mistakes).flatMap((topic) => Object.values(topic).map((entry) => caseOf(entry)[0]));
  const split = (source) => source.match(/\w+|\s+|./gs) ?? [];
  const pieces = [...new Set(sources.flatMap(split))];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom("", ...pieces)), { maxLength: 3 });
  const property = fc.property(fc.constantFrom(...sources), edits, (source, changes) => {
    const parts = split(source);
    for (const [at, removed, piece] of changes) parts.splice(at % (parts.length + 1), removed, piece);
    const { graph, diagnostics } = compileSource(parts.join(""), { file: "m.trl" });
    expect(graph === undefined).toBe(diagnostics.some(({ severity }) => severity === "error"));
    for (const { place, message, help } of diagnostics) {
      expect(Math.min(place.line, place.column, place.length)).toBeGreaterThan(0);
      expect(`${message} ${help ?? ""}`).not.toMatch(/undefined|NaN|Expecting|token|\[object/);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1500 * EFFORT });
});
