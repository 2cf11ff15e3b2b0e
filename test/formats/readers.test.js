import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { dataAmong } from "../../src/data/formats/names.js";
import { readWav } from "../../src/data/wav.js";
import { faultOf } from "../data/helpers.js";
import { joined, packed } from "../data/wav-files.js";
import {
  CONLL,
  CONLLU,
  cellsOf,
  htkOf,
  LONG_GRID,
  MLF,
  npyOf,
  SHEET,
  SHORT_GRID,
  sphereOf,
  tableOf,
  workbookOf,
} from "./files.js";

const MATRIX = { column1: "1|3|5", column2: "2|4|6" };
const SIX = [1, 2, 3, 4, 5, 6];
const XY = { x: "1|", y: "a|b" };

test.each([
  ["rows", '[{"x": 1, "y": "a"},\n{"y": "b"}]', XY],
  ["columns with NaN", '{"x": [1, NaN], "y": ["a", "b"]}', XY],
  ["pandas' columns", '{"x": {"0": 1, "1": null}, "y": {"0": "a", "1": "b"}}', XY],
  ["pandas' split", '{"columns": ["x", "y"], "index": [0, 1], "data": [[1, "a"], [null, "b"]]}', XY],
  ["rows under a key", '{"n": 2, "rows": [{"x": 1, "y": "a"}, {"y": "b"}]}', XY],
  ["lines", '{"x": 1, "y": "a"}\r\n\r\n{"y": "b"}', XY],
  [
    "vectors and inner objects",
    '{"v": [1, 2], "o": {"k": "NaN"}}\n{"v": [3, 4]}',
    { v1: "1|3", v2: "2|4", "o.k": "NaN|" },
  ],
  [
    "a sequence on each line",
    '{"w": ["a", "b"], "k": 7}\n{"w": ["c", "d"], "k": 8}',
    { w: "a|b|c|d", k: "7|7|8|8", sequence: "1|1|2|2" },
  ],
  ["a JSON matrix", "[[1, 2], [3, 4], [5, 6]]", MATRIX],
  ["JSON sequences", "[[1, 2], [3]]", { column1: "1|2|3", sequence: "1|1|2" }],
  ["NumPy", npyOf("'>f4'", [3, 2], packed("Float32", SIX, false)), MATRIX],
  ["Fortran order", npyOf("'<i2'", [3, 2], packed("Int16", [1, 3, 5, 2, 4, 6]), "True"), MATRIX],
  ["half floats", npyOf("'<f2'", [2], packed("Uint16", [0x3e00, 0xc400])), { column1: "1.5|-4" }],
  ["three dimensions", npyOf("'|u1'", [3, 1, 2], SIX), { ...MATRIX, sequence: "1|2|3" }],
  ["records", npyOf("[('a', '|u1'), ('b', '|S1')]", [2], [1, 65, 2, 66]), { a: "1|2", b: "A|B" }],
  ["HTK", htkOf(3, 8, 9, packed("Float32", SIX, false)), MATRIX],
  ["little-endian HTK", htkOf(3, 8, 9, packed("Float32", SIX), { little: true }), MATRIX],
  [
    "compressed HTK with a checksum",
    htkOf(
      7,
      4,
      0o12006,
      joined(packed("Float32", [10, 2, 5, -1], false), packed("Int16", [5, 5, 25, 9, 45, 13, 0], false)),
    ),
    MATRIX,
  ],
  [
    "a workbook",
    workbookOf({ empty: "", full: SHEET }),
    { day: "2020-01-02|2020-01-02T12:00:00", "x & y": '1.234|a, "b"' },
  ],
  ["wrapped FASTA", ">a one\nACgt\nAC\n>a\nT*\n", { residue: "A|C|G|T|A|C|T", sequence: "a|a|a|a|a|a|a (2)" }],
  ["FASTA of two full lines", ">a\nACG\nTAC\n", { residue: "A|C|G|T|A|C", sequence: "a|a|a|a|a|a" }],
  ["marked labels", ">a\n  MK\n# io\n  L\n# o\n", { residue: "M|K|L", label: "i|o|o", sequence: "a|a|a" }],
  ["bare labels", ">a\nMK\nIO\n>b\nL\nM\n", { residue: "M|K|L", label: "I|O|M", sequence: "a|a|b" }],
  [
    "CoNLL",
    CONLL,
    { column1: 'He|#|"|NA|,', column2: 'PRP|#|"|NN|,', column3: "B-NP|I-NP|O|B-NP|O", sequence: "1|1|1|2|2" },
  ],
  [
    "a long TextGrid in UTF-16",
    Buffer.from(`\uFEFF${LONG_GRID}`, "utf16le").swap16(),
    { label: "ə", start: "0.25", end: "1", duration: "0.75" },
  ],
  ["a table with tabs", "word\ttag\nthe\tDT\ncat\tNN\n", { word: "the|cat", tag: "DT|NN" }],
  ["a table with brackets", "[a],b\n1,2\n", { "[a]": "1", b: "2" }],
])("%s is known by its content, packed or not", (_, content, cells) => {
  expect(cellsOf(content, "input")).toEqual(cells);
  expect(cellsOf(gzipSync(content), "input")).toEqual(cells);
});

test("CoNLL-U leaves out comments, ranges and empty nodes", () => {
  expect(cellsOf(CONLLU, "input")).toMatchObject({ form: "de|_|#", upos: "ADP||SYM", sequence: "s1|s1|2" });
});

test("tiers, sheets and formats can be chosen", () => {
  expect(cellsOf(SHORT_GRID, "a", { tier: "phones" }).label).toBe('a|ə "b"');
  expect(cellsOf(SHORT_GRID, "a", { tier: "2" }).label).toBe("ab");
  expect(faultOf(() => tableOf(SHORT_GRID, "a")).help).toContain("`phones` and `words`");
  expect(faultOf(() => tableOf(workbookOf({ a: SHEET, b: "" }), "a", { sheet: "B" })).code).toBe("no-data");
  expect(cellsOf(">a\nACG\nTAC\n", "a", { inputFormat: "3line" }).label).toBe("T|A|C");
  expect(cellsOf(MLF, "a")).toMatchObject({ label: "a|b|b|a", end: "0.01|0.04||" });
});

test("SPHERE is read in either byte order, and in µ-law", () => {
  const samples = (fields, body) => [...readWav(sphereOf({ sample_count: 2, ...fields }, body)).samples];
  expect(samples({ sample_byte_format: "01" }, packed("Int16", [5, -300]))).toEqual([5, -300]);
  expect(samples({ sample_byte_format: "10", channel_count: 2 }, packed("Int16", [1, 3, 5, 9], false))).toEqual([2, 7]);
  expect(samples({ sample_coding: "ulaw" }, [0x80, 0])).toEqual([32124, -32124]);
  expect(readWav(sphereOf({ sample_coding: "pcm,embedded-shorten-v2.00" }, [1, 2])).fault).toContain("shorten");
  expect(readWav(sphereOf({ sample_count: 1e12 }, [1, 2])).code).toBe("truncated-wav");
});

test("gzip members are joined, and damage is noticed", () => {
  expect(cellsOf(joined(gzipSync("x\n1\n"), gzipSync("2\n"), gzipSync("")), "a.gz")).toEqual({ x: "1|2" });
  const bytes = gzipSync("x\n1\n2\n", { level: 0 });
  expect(faultOf(() => tableOf(bytes.subarray(0, -9), "a.gz")).code).toBe("bad-gzip");
  bytes[17]++;
  expect(faultOf(() => tableOf(bytes, "a.gz")).code).toBe("bad-gzip");
});

test.each([
  ['[\n{"x": 1},\n{"x": 2,}\n]', "a.json", "bad-json", 3],
  ['[\n{"x": 1},\n{"x": "many"}\n]', "a.json", "not-a-number", 3],
  ['{"x": [1, 2]}\n\n{"x": 3}', "a.jsonl", "ragged-row", 3],
  [">a\nMK\n# io\n>b\nMK\n# i\n", "a.fa", "bad-fasta", 4],
  [">a\nMK\nb_1\nML\n", "a.fa", "bad-fasta", 3],
  ['[\n{"x": 1},\n{"x": "many"}\n]', "a.jsonl", "not-a-number", 3],
  ["a b\n\nc\n", "a.conll", "ragged-row", 3],
  [MLF.slice(0, -2), "a.mlf", "bad-label-file", 6],
  [LONG_GRID.replace("0.25", '"x"'), "a", "bad-textgrid", 16],
])("the fault in %j is located", (text, name, code, line) => {
  expect(faultOf(() => tableOf(text, name).read({ numbers: [[0]], texts: [] }))).toMatchObject({
    code,
    file: name,
    line,
  });
});

test("a folder's data is told from what accompanies it", () => {
  expect(dataAmong(["b.wav", "a.WAV", "a.lab", "a.txt", "fit.json"])).toEqual(["a.WAV", "b.wav"]);
  expect(dataAmong(["a.wav", "list.csv.gz", "~$b.xlsx"])).toEqual(["list.csv.gz"]);
  expect(dataAmong(["README.txt", "train.txt"])).toEqual(["train.txt"]);
  expect(dataAmong(["a.wav", "a.mfc"], "htk")).toEqual(["a.mfc"]);
});
