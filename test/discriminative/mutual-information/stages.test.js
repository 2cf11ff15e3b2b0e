import { describe, expect, test } from "vitest";
import { compile } from "../../../src/api/index.js";
import { FAMILIES, randomRows } from "../support.js";

const shiftOf = ({ tag, kind }) => 0.7 * "abc".indexOf(tag) + 0.5 * "pqr".indexOf(kind);
const rows = randomRows(6, 12, 6).map((row) => ({ ...row, x1: row.x1 + shiftOf(row), y: row.y + shiftOf(row) }));
const fit = (statements, stage, data = rows) =>
  compile(`model M {\n${statements}\nfit {\nem(iterations: 3)\n${stage}\n}\n}`).fit(data, {
    restarts: 1,
    standardErrors: false,
  });

const TAGGER = FAMILIES["full covariances"];
const SEGMENTS =
  'data y: real\nsegment p: {a, b, c} from "tag" ~ Markov() {\nduration ~ Poisson(max: 6) per p\nemit y ~ Normal() per p\n}';
const SPELLED = SEGMENTS.replace('"tag"', 'transcript("text")');
const spelled = rows.map((row, i) => ({ ...row, text: i % 12 < 6 ? "a b" : "c a", y: row.y + (i % 6 < 3 ? 0 : 1) }));

describe.each([
  ["classes", FAMILIES["a bank of GMM-HMMs"], "", rows],
  ["frame labels", TAGGER, "", rows],
  ["listed strings", TAGGER, ", rivals: 3", rows],
  ["timed segments", SEGMENTS, "", rows],
  ["transcripts", SPELLED, ", rivals: 3", spelled],
])("on %s", (_, statements, options, data) => {
  test.each(["mmi(update: gradient", "mmi(update: ebw", "mpe(update: gradient", "mpe(update: ebw"])(
    "%s) gains",
    async (stage) => {
      const { trace } = (await fit(statements, `${stage}, iterations: 4${options})`, data)).result;
      expect(trace.at(-1)).toBeGreaterThan(trace.at(-4));
      expect(trace.at(-1)).toBeLessThan(0);
    },
  );
});

test("overlaps can be counted in place of frames", async () => {
  const last = async (accuracy) =>
    (await fit(SEGMENTS, `mpe(accuracy: ${accuracy}, iterations: 3, rivals: 3)`)).result.trace;
  const [frames, segments] = [await last("frames"), await last("segments")];
  expect(segments.at(-1)).toBeGreaterThan(segments.at(-3));
  expect(segments.at(-1)).not.toBeCloseTo(frames.at(-1), 2);
});

test.each(["gradient", "ebw"])("the defaults of %s do not depend on the units", async (update) => {
  const stage = `mmi(update: ${update}, iterations: 3)`;
  const model = 'data y: real\nstate tag: {a, b, c} from "tag" ~ Markov()\nemit y ~ Normal() per tag';
  const [plain, large] = [
    await fit(model, stage),
    await fit(
      model,
      stage,
      rows.map((row) => ({ ...row, y: 1e4 * row.y })),
    ),
  ];
  expect(large.result.trace.at(-1)).toBeCloseTo(plain.result.trace.at(-1), 5);
});

test("EBW keeps what is fixed", async () => {
  const { params } = await fit(`${SEGMENTS}\nfix y.variance = 2`, "mmi(update: ebw, iterations: 2)");
  expect(params["y.variance"]).toEqual([2, 2, 2]);
});

test.each([
  [FAMILIES["a bank of Kalman filters"], "mmi(update: ebw)", "needs discrete hidden variables"],
  [TAGGER, "mmi(update: ebw, rate: 1)", "`update: ebw` takes no `rate`"],
  [TAGGER, "mpe(smoothing: 5)", "`smoothing` needs `update: ebw`"],
  [TAGGER, "mmi(scale: 0)", "`scale` must be above 0"],
])("a stage that cannot run is refused at its line (%#)", async (statements, stage, message) => {
  const line = statements.split("\n").length + 4;
  await expect(async () => fit(statements, stage)).rejects.toMatchObject({
    diagnostics: [{ message: expect.stringContaining(message), place: { line } }],
  });
});
