import { expect, test } from "vitest";
import { compile, readData } from "../../src/api/index.js";
import { textFile } from "../../src/playground/work.js";
import { Service } from "../../src/playground/worker/service.js";
import { packed, toneFile } from "../data/wav-files.js";
import { CONLL, htkOf, MLF, npyOf, SHEET, SHORT_GRID, workbookOf } from "./files.js";

const segmental = (data, stream) => `model M {
  ${data}
  segment phone: symbol from file("labels") ~ Markov() {
    duration ~ Categorical(max: 9)
    emit ${stream} ~ Normal() per phone
  }
}`;
const OF_FRAMES = segmental("data x: real", "x");
const OF_SOUND = segmental('data speech: audio from "path"\n  let x = fbank(speech)', "x");
const frames = (values, period) => htkOf(values.length, 4, 9, packed("Float32", values, false), { period });

async function meansOf(name, files, options) {
  const data = readData(files[name], name, { readFile: (path) => files[path], ...options });
  return (await compile(OF_FRAMES).fit(data)).params["x.mean"];
}
const near = (...values) => values.map((value) => expect.closeTo(value, 6));

test("labels beside a feature file are counted in its frame period", async () => {
  const files = { "one.mfc": frames([1, 3, 4, 4, 4, 6, 6, 6], 50000), "one.lab": "0 100000 a\n100000 400000 b\n" };
  expect(await meansOf("one.mfc", files)).toEqual(near(2, 5));
});

test.each([
  ["all.mlf#one", {}],
  ["lab/one.lab", { mlf: { file: "all.mlf", source: MLF } }],
  ["one.TextGrid#phones", {}],
  ["one.TextGrid", { tier: "phones" }],
])("a manifest names features, and labels as %s", async (cell, options) => {
  const files = {
    "list.csv": `path,labels\none.npy,${cell}\n`,
    "one.npy": npyOf("'|u1'", [4], [1, 4, 6, 5]),
    "all.mlf": MLF,
    "one.TextGrid": SHORT_GRID,
  };
  expect(await meansOf("list.csv", files, options)).toEqual([expect.closeTo(1, 2), expect.closeTo(5, 2)]);
});

test("columns of CoNLL are read by position, sentence by sentence", async () => {
  const source =
    "model M {\n data w: symbol from 1\n state s: symbol from 3 ~ Markov()\n emit w ~ Categorical() per s\n}";
  const data = readData(CONLL, "a.txt");
  const decoded = (await compile(source).fit(data)).decode(data);
  expect([[...decoded.t], [...decoded.s]]).toEqual([
    [0, 1, 2, 0, 1],
    ["B-NP", "I-NP", "O", "B-NP", "O"],
  ]);
});

test.each([
  [OF_SOUND, { "one.wav": toneFile(440), "one.TextGrid": SHORT_GRID }, "4 frames in 1 sequence"],
  [OF_SOUND, { "one.wav": toneFile(440), "all.mlf": MLF }, "4 frames in 1 sequence"],
  [
    OF_FRAMES,
    { "one.mfc": frames([1, 2, 3, 4]), "two.mfc": frames([1, 2]), "all.mlf": MLF },
    "6 frames in 2 sequences",
  ],
  [
    "model M {\n data day: symbol\n emit day ~ Categorical()\n}",
    { "a.xlsx": workbookOf({ a: SHEET }) },
    "2 frames in 1 sequence",
  ],
])("the playground reads set %#", (source, files, size) => {
  const service = new Service();
  service.setFiles(
    Object.entries(files).map(([name, bytes]) => (typeof bytes === "string" ? textFile(name, bytes) : { name, bytes })),
  );
  service.setModel(source, "", 1, false);
  expect(service.inspect()).toMatchObject({ size, problems: [] });
});
