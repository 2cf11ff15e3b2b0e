import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readCsv } from "../../src/data/csv.js";
import { TrellisError } from "../../src/diagnostics/trellis-error.js";
import { EFFORT } from "../support/effort.js";
import { faultOf, wordsOf } from "./helpers.js";

function read(content, numbers = ["x"], texts = [], options = {}) {
  const table = readCsv(content, "data.csv", options);
  const positions = (names) => names.map((name) => table.header.indexOf(name));
  expect(table.header).toEqual(expect.arrayContaining([...numbers, ...texts]));
  const result = table.read({ numbers: [positions(numbers)], texts: positions(texts) }, false);
  const lines = Array.from({ length: result.rowCount }, (_, row) => result.placeOf(row).line);
  return { values: [...result.numbers[0]], words: result.texts.map(wordsOf), lines, warnings: result.warnings };
}

const CLEAN = "x,label,y\n1.5,café,2\n-3,b,4.25\n";

describe("the same table", () => {
  test.each([
    ["as bytes", Buffer.from(CLEAN)],
    ["with a BOM", Buffer.from(`\uFEFF"x"${CLEAN.slice(1)}`)],
    ["with a BOM in a string", `\uFEFF"x"${CLEAN.slice(1)}`],
    ["in UTF-16LE", Buffer.from(`\uFEFF${CLEAN}`, "utf16le")],
    ["in UTF-16BE", Buffer.from(`\uFEFF${CLEAN}`, "utf16le").swap16()],
    ["in UTF-16 without a BOM", Buffer.from(CLEAN, "utf16le")],
    ["decomposed", CLEAN.normalize("NFD")],
    ["with CRLF", Buffer.from(CLEAN.replaceAll("\n", "\r\n"))],
    ["with CR", Buffer.from(CLEAN.replaceAll("\n", "\r"))],
    ["with CR CR LF", CLEAN.replaceAll("\n", "\r\r\n")],
    ["without a last line end", CLEAN.trim()],
    ["with tabs", CLEAN.replaceAll(",", "\t")],
    ["with semicolons", CLEAN.replaceAll(",", ";")],
    ["with runs of spaces", "  x   label\ty \n 1.5  café   2\n-3    b  4.25\n"],
    ["with spaces and decimal commas", "x label y\n1,5 café 2\n-3 b 4,25\n"],
    ["from write.table, with spaces", '"x" "label" "y"\n"1" 1.5 "café" 2\n"2" -3 "b" 4.25\n'],
    ["from savetxt", "# x label y\n1.5e0 café 2\n-3 b 4.25\n"],
    ["with decimal commas", CLEAN.replaceAll(",", ";").replaceAll(".", ",")],
    ["with quoted decimal commas", 'x,label,y\n"1,5",café,2\n-3,b,"4,25"'],
    ["with spaces", ' x , label , y\n 1.5 , "café" , 2\n\u22123, b, "4.25" '],
    ["with blank rows", `\n${CLEAN.replaceAll("\n", "\n \n")},,\n,,\n`],
    ["with a separator after each row", "x,label,y\n1.5,café,2,\n-3,b,4.25,\n"],
    ["with a separator after the header", CLEAN.replace("y", "y,")],
    ["with Excel's hint", `sep=;\n${CLEAN.replaceAll(",", ";")}`],
    ["from write.csv", '"","x","label","y"\n"1",1.5,"café",2\n"2",-3,"b",4.25\n'],
    ["from write.table", '"x","label","y"\n"7",1.5,"café",2\n"9",-3,"b",4.25\n'],
    ["from write.table, unquoted", "x\tlabel\ty\n1\t1.5\tcafé\t2\n2\t-3\tb\t4.25\n"],
  ])("%s", (_, content) => {
    const expected = { values: [1.5, 2, -3, 4.25], words: [["café", "b"]], warnings: [] };
    expect(read(content, ["x", "y"], ["label"])).toMatchObject(expected);
  });
});

test("skips a title, with a warning", () => {
  expect(read(`Report,,\n,,\n${CLEAN}`)).toMatchObject({ values: [1.5, -3], warnings: [{ code: "title-row" }] });
});

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

test.each([
  ["lines of keys and values", `Station:,Aswan\nYear:,1970\n\n${CLEAN}`, "title-row"],
  ["comments", `# gauge, upper\n# second\n${CLEAN}`, "title-row"],
  ["a title over one column", 'Gauge report\n""\nx\n1.5\n-3\n', "title-row"],
  ["a title over spaced columns", "River gauge export\n\nx label y\n1.5 a 2\n-3 b 4\n", "title-row"],
  ["a footnote", `${CLEAN}\nSource: the water board\n`, "footnote"],
  ["a padded footnote", `${CLEAN},,\nAll in cubic metres,,\n`, "footnote"],
])("skips %s, with a warning", (_, content, code) => {
  const result = read(content);
  expect([result.values, codesOf(result)]).toEqual([[1.5, -3], [code]]);
});

test.each([
  ['x,y\n"1,234.5",1\n"2,000",2\n', [1234.5, 2000], []],
  ["x;y\n2.000;1\n1.234,5;2\n", [2000, 1234.5], []],
  ["x\ty\n2.000\t1\n1.234.567\t2\n", [2000, 1234567], []],
  ["x;y\n1\u202F234,5;1\n-2 000;2\n", [1234.5, -2000], []],
  ["x\n1 234\n2 345\n", [1234, 2345], []],
  ["x;y\n1'234.5;1\n１２;2\n", [1234.5, 12], []],
  ['x,y\n"12,34,567",1\n', [1234567], []],
  ["x;y\n1.234;1\n0,5;2\n", [1234, 0.5], ["thousands"]],
  ["x\ty\n1.234\t0,5\n", [1234], ["thousands"]],
])("thousands separators in %j", (content, values, codes) => {
  const result = read(content);
  expect([result.values, codesOf(result)]).toEqual([values, codes]);
});

test.each([
  ["New York\nLos Angeles\nSan Jose\nEl Paso\n", ["separator"]],
  ["1 234\n2 345\n", ["separator"]],
  ["1.5 2\n3 4\n", []],
])("spaces in %j, without a header", (content, codes) => {
  expect(codesOf(readCsv(content, "data.txt").read({ numbers: [], texts: [1] }, true))).toEqual(codes);
});

test("a cell far down the file settles the decimal mark", () => {
  const { values } = read(`x\ty\n${"1.234\t1\n".repeat(500)}1.234,5\t1\n`);
  expect([values[0], values[500]]).toEqual([1234, 1234.5]);
});

test.each([
  ["t;x\n1;1.234\n", { decimal: "," }, [1234]],
  ["t;x\n1;1.234\n", { decimal: "." }, [1.234]],
  ["x\n1,5\n2,5\n", { decimal: "," }, [1.5, 2.5]],
  ["t^x\n1^2\n", { separator: "^" }, [2]],
  ['5" disks,"1\n1,2\nt,x\n3,4\n', { headerLine: 3 }, [4]],
])("%j with %j", (content, options, values) => {
  expect(read(content, ["x"], [], options)).toMatchObject({ values, warnings: [] });
});

test("a code page is guessed with a warning, or named", () => {
  const bytes = Buffer.from("x,label\n1,\xE8\x80\n", "latin1");
  expect(read(bytes, ["x"], ["label"])).toMatchObject({ words: [["è€"]], warnings: [{ code: "code-page" }] });
  expect(read(bytes, ["x"], ["label"], { encoding: "cp1250" })).toMatchObject({ words: [["č€"]], warnings: [] });
  expect(read(bytes).warnings).toEqual([]);
});

test("reads from a source that reuses its buffer", () => {
  const rows = Array.from({ length: 20_000 }, (_, row) => row / 8);
  const bytes = Buffer.from(`x,label\n${rows.map((row) => `${row},😀é\n`).join("")}`);
  const buffer = Buffer.alloc(1 << 16);
  const subarray = (start, end) => buffer.subarray(0, bytes.copy(buffer, 0, start, end));
  const { values, words } = read({ length: bytes.length, subarray }, ["x"], ["label"]);
  expect([values, [...new Set(words[0])]]).toEqual([rows, ["😀é"]]);
});

test("reads a table without a header, and a column more than once", () => {
  const content = readCsv("1,2\n3,4", "data.csv").read({ numbers: [[1, 0], [1]], texts: [1] }, true);
  expect(content.numbers.map((values) => [...values])).toEqual([
    [2, 1, 4, 3],
    [2, 4],
  ]);
  expect(wordsOf(content.texts[0])).toEqual(["2", "4"]);
});

test.each(["", "NA", "NaN", "nan", "N/A", "#N/A", "null", "?"])("`%s` is a missing number, but a word", (word) => {
  expect(read(`t,x\n1,${word}`, ["x"], ["x"])).toMatchObject({ values: [NaN], words: [[word]] });
});

test.each([
  ["x\n1\n\n2\n\n\n", [1, NaN, 2], [3]],
  ["x,y\n1,1\n,\n2,2\n,\n", [1, NaN, 2], [3]],
  ['x\n1\n""\n2\n""\n', [1, NaN, 2, NaN], []],
])("blank rows in %j", (content, values, warnedLines) => {
  const result = read(content);
  expect(result.values).toEqual(values);
  expect(result.warnings.map(({ place }) => place.line)).toEqual(warnedLines);
});

test.each(["0x10", "Infinity", "12abc", "1e999", "1e", "-", ".", "1.2.3", "1 00", "1_0"])(
  "`%s` is no number",
  (cell) => {
    const fault = faultOf(() => read(`label,x\n"a\r\nb",1\n\nc,${cell}\n`));
    expect(fault).toMatchObject({ code: "not-a-number", file: "data.csv", line: 5 });
    expect(fault.message).toContain(`\`${cell}\` in column \`x\``);
  },
);

test.each([
  ["a short row", "x,y\n1,2\n3\n", "ragged-row", 3],
  ["a long row", "x,y\n1,2\n3,4,5\n", "ragged-row", 3],
  ["bare decimal commas", "x\n1,5\n2,5\n3,5\n", "ragged-row", 2],
  ["a name left out", "t,x\nmon,1.5,2\ntue,2.5,3\n", "ragged-row", 2],
  ["an open quote", 'x,y\n1,2\n3,"a\n4,b\n', "unclosed-quote", 3],
  ["text after a quote", 'x,y\n1,"a"b\n2,"c"\n', "unclosed-quote", 2],
  ["an open quote in the header", '"x,y\n1,2\n', "unclosed-quote", 1],
  ["an open quote in a large file", `x,y\n1,"a\n${"1,2\n".repeat(1_100_000)}`, "long-row", 2],
  ["a comma that may group thousands", "t\tx\n1\t12\n2\t1,234\n", "ambiguous-number", 3],
  ["a point that may group thousands", "t;x\n1;12\n2;1.234\n", "ambiguous-number", 3],
  ["both decimal marks", "t;x\n1;1.25\n2;0,5\n", "ambiguous-number", 3],
  ["a row of totals", "t,x\nmon,1\ntue,2\nTotal,3\n", "totals-row", 4],
  [
    "mixed encodings",
    Buffer.concat([Buffer.from("x,y\n1,éé\n"), Buffer.from("2,café\n", "latin1")]),
    "bad-encoding",
    3,
  ],
  ["binary data", Uint8Array.of(82, 73, 70, 70, 200, 0, 0, 0, 1), "not-text", 1],
  ["a workbook", Buffer.from("PK\x03\x04"), "not-text", undefined],
  ["no bytes", new Uint8Array(), "empty-file", undefined],
  ["only blank rows", "\n ,\n", "empty-file", undefined],
])("refuses %s", (_, content, code, line) => {
  const fault = faultOf(() => read(content));
  expect([fault.code, fault.file, fault.line]).toEqual([code, "data.csv", line]);
});

test("another cell settles the decimal mark", () => {
  expect(read("t;x\n1;1,234\n2;0,5\n").values).toEqual([1.234, 0.5]);
  expect(read("t;x\n0,5;1,234\n").values).toEqual([1.234]);
  expect(read("t;x\n0.5;1.234\n").values).toEqual([1.234]);
});

test("rows, characters and line ends may straddle the pieces of a large file", () => {
  const rows = Array.from({ length: 40_000 }, (_, row) => row);
  const text = `x,label\r\n${rows.map((row) => `${row}, "é,\r\n😀""${row % 7}" \r\n`).join("")}`;
  for (const content of [text, Buffer.from(text), Buffer.from(`\uFEFF${text}`, "utf16le")]) {
    expect(read(content, ["x"], ["label"])).toEqual({
      values: rows,
      words: [rows.map((row) => `é,\n😀"${row % 7}`)],
      lines: rows.map((row) => 2 + 2 * row),
      warnings: [],
    });
  }
});

test("numbers round as the language's own parser rounds them", () => {
  const decimal = fc.stringMatching(/^[+-]?\d{1,10}(\.\d{0,12})?(e-?\d{1,2})?$/);
  const property = fc.property(fc.array(decimal, { minLength: 1 }), (cells) => {
    expect(read(`x\n${cells.join("\n")}`).values).toEqual(cells.map(Number));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("any text gives a whole table or a located error", () => {
  const token = fc.constantFrom(",", ";", "\t", '"', "\n", "\n", "\r", " ", "1", "2.5", "a", "NA", "#", "sep=", "é");
  const property = fc.property(fc.array(token, { maxLength: 30, size: "max" }), fc.boolean(), (tokens, noHeader) => {
    try {
      const table = readCsv(Buffer.from(tokens.join("")), "data.csv");
      const { rowCount, texts } = table.read({ numbers: [], texts: [...table.header.keys()] }, noHeader);
      for (const { codes } of texts) expect(codes.length).toBe(rowCount);
      expect(table.read({ numbers: [[0]], texts: [] }, noHeader).numbers[0].length).toBe(rowCount);
    } catch (thrown) {
      if (!(thrown instanceof TrellisError)) throw thrown;
      expect(thrown.diagnostics[0].place.file).toBe("data.csv");
    }
  });
  fc.assert(property, { seed: 2, numRuns: 1000 * EFFORT });
});
