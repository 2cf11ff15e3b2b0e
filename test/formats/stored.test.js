import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readLattices } from "../../src/api/index.js";

// Users hold such files, so the fixture may not change.
test("lattices that version 1 saved give the same best path", () => {
  const segments = [
    { label: "a", from: 0, to: 2 },
    { label: "b c", from: 2, to: 3 },
  ];
  expect(readLattices(readFileSync("test/fixtures/lattices/saved-v1.slf")).best()).toMatchObject([
    { sequence: "take 1", score: expect.closeTo(-8.017343, 5), segments },
  ]);
});
