import { expect, test } from "vitest";
import { tableOf } from "../../src/data/memory-table.js";
import { faultOf, wordsOf } from "./helpers.js";

test.each([
  ["columns", { n: Float32Array.of(1, NaN, 3), on: [true, false, null], y: [null, [1, null], Int8Array.of(3, 4)] }],
  [
    "rows",
    [
      { n: 1, on: true },
      { on: false, y: [1, undefined] },
      { y: [3, 4], n: "3" },
    ],
  ],
])("reads %s", (_, data) => {
  const table = tableOf(data, "data");
  expect(table.header).toEqual(["n", "on", "y1", "y2"]);
  const content = table.read(
    {
      numbers: [
        [0, 1],
        [2, 3],
      ],
      texts: [0, 1],
    },
    false,
  );
  expect([...content.numbers[0]]).toEqual([1, 1, NaN, 0, 3, NaN]);
  expect([...content.numbers[1]]).toEqual([NaN, NaN, 1, NaN, 3, 4]);
  expect(content.texts.map(wordsOf)).toEqual([
    ["1", "", "3"],
    ["true", "false", ""],
  ]);
  expect(content.placeOf(2)).toEqual({ file: "data", line: 3 });
});

test.each([
  [{ x: [1, 2], y: [1] }, "column `y` has 1 row, but `x` has 2", 2],
  [{ x: [1, Infinity] }, "row 2 of column `x` is `Infinity`", 2],
  [{ x: [1, "0x10"] }, "row 2 of column `x` is the text `0x10`", 2],
  [{ x: [1, [2]] }, "row 2 of column `x` is an array of 1 value", 2],
  [{ x: [[1, 2], [3]] }, "row 2 of column `x` is an array of 1 value", 2],
  [{ x: [new Date(0)] }, "row 1 of column `x` is an object of type Date", 1],
  [{ x: "12" }, "column `x` is the text `12`, not an array", undefined],
  [{ x: [[1]], x1: [2] }, "two columns are named `x1`", undefined],
  [[{ x: 1 }, 2], "row 2 is `2`", 2],
  [null, "the data is `null`", undefined],
  [[], "no columns", undefined],
])("refuses %j", (data, message, line) => {
  const fault = faultOf(() => tableOf(data, "data").read({ numbers: [[0]], texts: [] }, false));
  expect(fault.message).toContain(message);
  expect([fault.file, fault.line]).toEqual(["data", line]);
});
