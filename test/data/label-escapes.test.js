import { expect, test } from "vitest";
import { toSegments } from "../../src/api/index.js";
import { readLabelFile } from "../../src/data/label-file.js";

const labelsIn = (text) => readLabelFile(new TextEncoder().encode(text), "a.lab").timed.map(({ label }) => label);

test("HTK labels are read as they were written", () => {
  const p = ["very wet", "'em", "r\\", "a\\101", "é"];
  const decoded = { sequence: p.map(() => "s"), t: Float64Array.from(p.keys()), p };
  expect(labelsIn(toSegments(decoded, { format: "htk", variable: "p" }))).toEqual(p);
  expect(labelsIn("0 100000 r\\\n100000 200000 caf\\303\\251")).toEqual(["r\\", "café"]);
});
