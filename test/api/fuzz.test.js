import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile, format, loadFit, readCsv, TrellisError } from "../../src/api/index.js";
import { EFFORT } from "../support/effort.js";

const runs = (usual) => ({
  seed: 1,
  numRuns: usual * EFFORT,
});

function resultOrLocatedError(work) {
  try {
    work();
  } catch (problem) {
    if (!(problem instanceof TrellisError)) throw problem;
    expect(problem.diagnostics[0].place?.file, problem.message).toBeTruthy();
  }
}

test("a damaged example is formatted, planned and explained, or refused at a place", { timeout: 60_000 }, () => {
  const sources = ["examples", "src/stdlib/models"].flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => name.endsWith(".trl"))
      .map((name) =>
        readFileSync(`${folder}/${name}`, "utf8")
          .replace(/\/\/.*/g, "")
          .match(/\w+|\s+|./gs),
      ),
  );
  const extremes = [
    "0",
    "-1",
    "0.5",
    "1e308",
    "1e-320",
    "99999",
    "4294967296",
    "\0",
    "\uD800",
    "__proto__",
    "constructor",
  ];
  const piece = fc.constantFrom(...new Set(sources.flat()));
  const edit = fc.tuple(fc.nat(), fc.boolean(), fc.constantFrom(...extremes), piece);
  const property = fc.property(
    fc.constantFrom(...sources),
    fc.array(edit, { minLength: 1, maxLength: 2 }),
    (source, edits) => {
      const parts = [...source];
      for (const [at, isNumber, extreme, other] of edits) {
        const places = [...parts.keys()].filter((i) => (isNumber ? /^\d/ : /\S/).test(parts[i]));
        parts[places[at % places.length] ?? 0] = isNumber ? extreme : other;
      }
      resultOrLocatedError(() => format(parts.join("")));
      resultOrLocatedError(() => compile(parts.join("")).explain());
    },
  );
  fc.assert(property, runs(1000));
});

const weather = readCsv(readFileSync("examples/seattle-weather.csv", "utf8").split("\n").slice(0, 200).join("\n"));

test.each([{}, { method: "gibbs", iterations: 12, chains: 2 }])(
  "a damaged fit file (%o) is usable, or refused by name",
  { timeout: 60_000 },
  async (options) => {
    const text = (
      await compile(readFileSync("examples/seasons.trl", "utf8")).fit(weather, { restarts: 1, ...options })
    ).save();
    const junk = fc.constantFrom(undefined, null, true, 0, -1, 0.5, 1e308, "", "x", [], [[]], [1, 2, 3], {}, { a: 1 });
    const property = fc.property(fc.array(fc.nat(), { minLength: 2, maxLength: 6 }), junk, (path, value) => {
      const file = JSON.parse(text);
      let [parent, key] = [{ file }, "file"];
      for (const choice of path) {
        const keys = typeof parent[key] === "object" ? Object.keys(parent[key]) : [];
        if (keys.length > 0) [parent, key] = [parent[key], keys[choice % keys.length]];
      }
      parent[key] = value;
      resultOrLocatedError(() => {
        const fitted = loadFit(JSON.stringify(file));
        fitted.summary();
        fitted.score(weather);
      });
    });
    fc.assert(property, runs(300));
  },
);
