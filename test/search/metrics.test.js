import fc from "fast-check";
import { distance } from "fastest-levenshtein";
import { describe, expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { aligned } from "../../src/runtime/metrics/alignment.js";
import { readFold } from "../../src/runtime/metrics/fold.js";
import { KINDS, modelOf, warningsOf } from "./models.js";

test("an alignment holds both sides whole, and has Levenshtein's number of edits", () => {
  const labels = fc.array(fc.constantFrom(..."abc"), { maxLength: 40, size: "max" });
  const property = fc.property(labels, labels, (a, b) => {
    const pairs = aligned(a, b);
    expect([0, 1].map((side) => pairs.map((pair) => pair[side]).join(""))).toEqual([a.join(""), b.join("")]);
    expect(pairs.filter(([label, own]) => label !== own)).toHaveLength(distance(a.join(""), b.join("")));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("of equal alignments, the one with more labels right wins", () => {
  expect(aligned([..."ab"], [..."bc"]).map((pair) => pair.join(":"))).toEqual(["a:", "b:b", ":c"]);
});

/** Data that decodes as these frames. */
const sounding = (frames) => [...frames].map((label) => ({ a: -6, b: 2, c: 10 })[label]);
const cells = (frames) => [...frames].map((label) => (label === "_" ? null : label));
const options = { insertionPenalty: 1 };

describe.each(KINDS)("a %s model", (kind) => {
  const data = { x: sounding("aaaccaabbcc"), p: cells("aaccaaabbbb") };

  test("frames, edits, spans and boundaries", () => {
    const { labels, ...top } = modelOf(kind).evaluate(data, { ...options, boundaryTolerance: 0 });
    expect(top).toEqual({ unit: "frame", accuracy: 7 / 11, correct: 7, total: 11, errorRate: 1 / 4, f1: 0 });
    expect(labels.p.edits).toMatchObject({ unit: "segment", total: 4, insertions: 1, correctRate: 1, accuracy: 3 / 4 });
    expect(labels.p.edits.confusion).toContainEqual({ label: "", decoded: "c", count: 1 });
    expect(labels.p.confusion).toContainEqual({ label: "b", decoded: "c", count: 2 });
    expect(labels.p.boundaries).toMatchObject({ precision: 1 / 4, recall: 1 / 3 });
    expect(modelOf(kind).evaluate(data, options).labels.p.boundaries).toMatchObject({ precision: 3 / 4, recall: 1 });
  });

  test("frames without labels are left out of every figure", () => {
    const result = modelOf(kind).evaluate({ x: sounding("aaccaaacc"), p: cells("aaccaa___") }, options);
    expect(result).toMatchObject({ accuracy: 1, total: 6, errorRate: 0, f1: 1 });
  });

  test("known boundaries make it classification", () => {
    const result = modelOf(kind).evaluate({ x: sounding("aacccaa"), p: cells("aacccbb") }, { given: ["p.first"] });
    expect(result.labels.p.spans).toMatchObject({ total: 3, decoded: 3, correct: 2 });
  });

  test("a transcript is hidden, and gives an error rate alone", () => {
    const model = modelOf(kind, 'transcript("p")');
    const untimed = { x: sounding("aaccaa"), p: new Array(6).fill("a b b a") };
    const { labels, ...top } = model.evaluate(untimed, options);
    expect(top).toEqual({ errorRate: 0.5 });
    expect(labels.p.edits).toMatchObject({ substitutions: 1, deletions: 1, insertions: 0 });
    expect(model.evaluate(untimed, { given: ["p"] }).errorRate).toBe(0);
  });

  test("a fold merges and drops labels on both sides", () => {
    const own = { x: sounding("aaccaa"), p: cells("aabbaa") };
    expect(modelOf(kind).evaluate(own, { ...options, labelMap: { c: "b" } })).toMatchObject({
      accuracy: 1,
      errorRate: 0,
      f1: 1,
    });
    const dropped = modelOf(kind).evaluate(own, { ...options, labelMap: { a: "" } });
    expect(dropped).toMatchObject({ total: 2, accuracy: 0, errorRate: 1, f1: 0 });
    expect(warningsOf((more) => modelOf(kind).evaluate(own, { ...more, labelMap: { "c,b": "" } }))).toEqual([
      "unused-option",
    ]);
  });
});

test("a state of tags is scored by chunks, and by runs", () => {
  const tagger = compile(`model M {
    data x: real
    state tag: {O, "B-N", "I-N", "I-V"} from "tag" ~ Categorical([0.25, 0.25, 0.25, 0.25])
    emit x ~ Normal(variance: 0.1) per tag
    init x.mean = [0, 1, 2, 3]
  }`);
  const result = tagger.evaluate({ x: [1, 2, 0, 2, 2, 3, 0], tag: ["B-N", "I-N", "O", "B-N", "B-N", "I-V", "O"] });
  expect(result.labels.tag.spans).toMatchObject({ total: 4, decoded: 3, correct: 2 });
  expect(result).toMatchObject({ f1: 4 / 7, errorRate: 1 / 6, accuracy: 5 / 7 });
});

test("a fold's file", () => {
  const read = (source) => readFold({ file: "map", source });
  expect(read("\uFEFFao\taa\r\n# glottal stop\r\nq\r\nh# sil\r\n")).toEqual({ ao: "aa", q: "", "h#": "sil" });
  expect(() => read("aa aa\nao ao aa")).toThrow(/more than two labels\n +--> map:2:7/);
  expect(() => read("ao aa\nao ah")).toThrow(/folded in two ways/);
  expect(() => read("\n")).toThrow(/no labels/);
});
