import { expect, test } from "vitest";
import { fileOf } from "../../src/api/data.js";
import { compile, readCsv, readTable, toCsv } from "../../src/api/index.js";
import { viewOf, viewsOf } from "../../src/api/views.js";
import { tableOf } from "../../src/data/memory-table.js";

const modelOf = (...lines) => compile(`model M {\n${lines.join("\n")}\n}`);
const fitted = await modelOf("data y: real", "state s: {low, high} ~ Markov()", "emit y ~ Normal() per s").fit({
  y: [0, 0.2, -0.1, 0.1, 9, 9.2, 8.9, 9.1],
});
const TRACKS = "Animal,day,Y,s,tag\nb,1,0,x,007\na,5,9,y,=1\nb,2,9,z,\na,6,0,w,1.50\n";

test("interleaved rows take their times and kept cells with them", () => {
  const result = fitted.decode(readCsv(TRACKS, "t.csv", { sequence: "animal", time: "day", keep: ["s", "tag"] }));
  expect(Object.keys(result)).toEqual(["sequence", "t", "day", "s", "s.input", "tag"]);
  expect(result).toMatchObject({
    sequence: ["b", "b", "a", "a"],
    day: Float64Array.of(1, 2, 5, 6),
    "s.input": ["x", "z", "y", "w"],
    tag: ["007", "", "=1", "1.50"],
  });
  expect(toCsv(result)).toContain("'=1");
});

test.each(["filter", "smooth", "residuals"])("%s keeps all the columns of several files", (query) => {
  const files = [
    { y: [1], a: ["p"] },
    { y: [2], t: ["q"] },
  ].map((data) => readTable(data, "data", { keep: true }));
  expect(fitted[query](files)).toMatchObject({ y: ["1", "2"], a: ["p", ""], "t.input": ["", "q"] });
});

test("an option that names no column says so", () => {
  expect(() => fitted.decode(readCsv(TRACKS, "t.csv", { time: "date" }))).toThrow("no column `date` for `--time`");
  expect(() => readCsv(TRACKS, "t.csv", { decimal: ";" })).toThrow("`decimal` must be");
});

const timed = (when) => readTable({ when, y: when.map(() => 0) }, "data", { time: "when" });

test.each([
  [[1, 2, 4, 5], ["time-gap"]],
  [[1, 3, 2, 4], ["time-unsorted"]],
  [[1, 1, 2], ["time-unsorted"]],
  [[1, null, 3, 4], []],
  [["2024-01-30", "2024-01-31", "2024-02-02"], ["time-gap"]],
  [["01/11/2023", "01/12/2023", "01/01/2024"], []],
  [["11/01/2023", "12/01/2023", "01/01/2024"], []],
  [[20240130, 20240131, 20240201], []],
  [["2024-03-31T00:00+01:00", "2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00"], []],
  [["spring", "summer"], ["time-unread"]],
])("the times %j give the warnings %j", (when, codes) => {
  const found = [];
  fitted.decode(timed(when), { onWarning: ({ code }) => found.push(code) });
  expect(found).toEqual(codes);
});

test.each([
  [
    [0.1, 0.2, 0.3],
    [0.4, 0.5],
  ],
  [
    ["2024-02-27", "2024-02-28"],
    ["2024-02-29", "2024-03-01"],
  ],
  [
    ["2023-11-30", "2023-12-31"],
    ["2024-01-31", "2024-02-29"],
  ],
  [
    ["Oct 2023", "Nov 2023"],
    ["2023-12", "2024-01"],
  ],
  [
    ["2023Q2", "2023Q3"],
    ["2023Q4", "2024Q1"],
  ],
  [
    ["2024-01-01 22:00", "2024-01-01 23:00"],
    ["2024-01-02 00:00:00", "2024-01-02 01:00:00"],
  ],
])("a forecast continues %j", (when, ahead) => {
  expect([...fitted.forecast(timed(when), { steps: 2 }).when]).toEqual(ahead);
});

test("every plot over time has a time for each frame", () => {
  const data = timed(["2024-01", "2024-02", "2024-03"]);
  const blocks = viewsOf(fitted, data)
    .flatMap(({ id }) => viewOf(fitted, data, id).blocks)
    .filter(({ kind }) => kind === "time");
  expect(blocks.length).toBeGreaterThan(2);
  for (const { time, offsets } of blocks)
    expect([time.cells[0], time.cells.length]).toEqual(["2024-01", offsets.at(-1)]);
});

test("names match in any case and spacing, but two streams do not share a column", async () => {
  const wind = modelOf("data windSpeed: real", "emit windSpeed ~ Normal()");
  const exact = await wind.fit({ windSpeed: [1, 3] });
  expect(exact.score({ "Wind Speed": [2] })).toEqual(exact.score({ windSpeed: [2] }));
  expect(exact.score({ WINDSPEED: [7], windSpeed: [2] })).toEqual(exact.score({ windSpeed: [2] }));
  const both = modelOf("data x: real", "data X: real", "emit x ~ Normal()", "emit X ~ Normal()");
  await expect(both.fit({ x: [1, 2] })).rejects.toThrow("would both read");
});

test("an unnamed stream binds to the one `data`, if their sizes agree", () => {
  const table = tableOf({ a: [0, 9], b: [9, 0] }, "array");
  const unnamed = (columns) => fileOf({ ...table, unnamed: { columns } }, {});
  expect(fitted.score(unnamed([1]))).toEqual(fitted.score({ y: [9, 0] }));
  expect(() => fitted.score(unnamed([0, 1]))).toThrow("2 values a frame, but `y` has 1");
});

test("unnamed labels bind to the one labelled variable", async () => {
  const model = modelOf("data y: real", 'state s: {i, o} from "side" ~ Markov()', "emit y ~ Normal() per s");
  const [y, side] = [
    [0, 1, 5, 7],
    ["o", "o", "i", "i"],
  ];
  const fit = await model.fit(fileOf({ ...tableOf({ y, marks: side }, "labelled"), unnamedLabels: 1 }, {}));
  expect(fit.decode({ y }).s).toEqual(side);
});
