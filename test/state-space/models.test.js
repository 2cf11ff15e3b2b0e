import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scoreMatrix, separation } from "../../reproduce/score-matrix.mjs";
import { check, compile, format, readCsv } from "../../src/api/index.js";
import { toneFile } from "../data/wav-files.js";

const FOLDER = "src/stdlib/models/state-space-hmm";
const readImport = (file) => ({ file, source: readFileSync(`${FOLDER}/${file}`, "utf8") });
const compiled = (file, constants) => compile(readImport(file).source, { readImport, constants });
const PITCHES = { low: 300, high: 1500 };
const recordings = (label) =>
  readCsv(Buffer.from(`path,label\nlow.wav,${label ?? "low"}\nhigh.wav,${label ?? "high"}`), "tones.csv", {
    readFile: (path) => toneFile(2400, PITCHES[path.match(/low|high/)[0]]),
  });

test.each(readdirSync(FOLDER))("%s is canonical, and has no warnings", (file) => {
  const { source } = readImport(file);
  expect(format(source)).toBe(source);
  if (file !== "features.trl") expect(check(source, { readImport })).toEqual([]);
});

test.each(["words", "preset", "bigram", "counted"])("%s.trl tells two tones apart", async (name) => {
  const fit = await compiled(`${name}.trl`, { Codes: 4 }).fit(recordings(), { threads: 1, standardErrors: false });
  const matrix = scoreMatrix(fit, ["low", "high"], recordings, { approximation: "invariant" });
  expect(separation(matrix, [0, 1]).accuracy).toBe(100);
});

test("parts.trl runs through its parts in order, and boundaries.trl finds none in a steady tone", () => {
  const parts = compiled("parts.trl", { Fewest: 3, Most: 3 }).decode(recordings()).part.slice(0, 28);
  expect([...parts].filter((part, t) => part !== parts[t - 1]).map(Number)).toEqual([1, 2, 3]);
  expect(new Set(compiled("boundaries.trl").decode(recordings()).frame)).toEqual(new Set(["steady"]));
});

test("a score matrix has its measures by hand", () => {
  expect(separation([[2, 10, 14, 18]], [0])).toEqual({ accuracy: 100, own: 2, impostors: 14, gap: 12, sd: 4 });
});
