import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { TrellisError } from "../../src/diagnostics/trellis-error.js";
import { readGrammar } from "../../src/runtime/search/grammar.js";
import { readLexicon } from "../../src/runtime/search/lexicon.js";
import { packed, toneFile, wavOf } from "../data/wav-files.js";
import { EFFORT } from "../support/effort.js";
import {
  CONLL,
  CONLLU,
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

const SETTINGS = { seed: 7, numRuns: 200 * EFFORT };
const PIECES = [
  ..."\"'\n\r\t ,;.#>*-0[]{}()<|$=:\\\0",
  "\n\n",
  "1e999",
  "99999999999",
  "null",
  "NaN",
  "[]",
  "{}",
  "\xff\xff\xff\x7f",
];
const edits = fc.array(
  fc.record({
    at: fc.nat(9999),
    cut: fc.constantFrom("same", "same", "same", 0, 1, 3, 1e4),
    put: fc.oneof(
      fc.uint8Array({ maxLength: 2 }),
      fc.constantFrom(...PIECES).map((text) => Buffer.from(text, "latin1")),
    ),
  }),
  { minLength: 1, maxLength: 4 },
);

function edited(sample, list) {
  return list.reduce((bytes, { at, cut, put }) => {
    const start = at % (bytes.length + 1);
    return Buffer.concat([bytes.subarray(0, start), put, bytes.subarray(start + (cut === "same" ? put.length : cut))]);
  }, Buffer.from(sample));
}

function resultOrLocated(action) {
  try {
    action();
  } catch (thrown) {
    if (!(thrown instanceof TrellisError)) throw thrown;
    expect(thrown.diagnostics[0].place?.file).toBeTruthy();
  }
}

function readAll(bytes, name) {
  const table = tableOf(bytes, name, { tier: "1" });
  expect(table.recordings?.(0)?.(0).samples.every(Number.isFinite) ?? true).toBe(true);
  for (const column of table.header.keys()) {
    resultOrLocated(() => {
      const { rowCount, texts, numbers } = table.read({ numbers: [[column]], texts: [column] }, false);
      expect([texts[0].codes.length, numbers[0].length]).toEqual([rowCount, rowCount]);
      expect(numbers[0].some((value) => Math.abs(value) === Infinity)).toBe(false);
    });
  }
}

test.each(
  Object.entries({
    "a.csv": 'Title\n\nx;y\n1,5;"a\nb"\n2;c\n',
    "plain.csv": "x,y\n1.5,2\n-3e2,NA\n",
    "rows.json": '[{"x": 1, "v": [1, 2], "o": {"k": "a"}},\n{"x": NaN, "v": [3, 4]}]',
    "split.json": '{"columns": ["x", "y"], "data": [[1, 2], [3, 4]]}',
    "series.json": '{"x": {"0": 1, "1": 2}, "y": {"0": [1]}}',
    "a.jsonl": '{"w": ["a", "b"], "v": [[1], [2]], "sequence": 1}\n{"w": ["c"], "v": [[3]]}\n',
    "a.xlsx": workbookOf({ a: SHEET }, 0),
    "packed.xlsx": workbookOf({ a: SHEET }),
    "a.npy": npyOf("'<f4'", [1, 2, 2], packed("Float32", [1, 2, 3, 4])),
    "records.npy": npyOf("[('a', '|u1'), ('b', '<U1')]", [1], [1, 65, 0, 0, 0]),
    "a.htk": htkOf(2, 8, 9, packed("Float32", [1, 2, 3, 4], false)),
    "packed.htk": htkOf(5, 2, 0o2006, [63, 128, 0, 0, 0, 0, 0, 0, 0, 1]),
    "a.wav": toneFile(8),
    "float.wav": wavOf(packed("Float32", [0.5, 1]), { encoding: 3, size: 4, extensible: true }),
    "a.sph": sphereOf({ sample_count: 2, channel_count: 1, sample_n_bytes: 2 }, [1, 2, 3, 4]),
    "a.lab": "0 100000 a\n100000 200000 b\n",
    "a.mlf": MLF,
    "short.TextGrid": SHORT_GRID,
    "long.TextGrid": LONG_GRID,
    "a.fa": ">a\nMKL*\n# iio\n>b\nMK\nML\n",
    "a.txt": CONLL,
    "a.conllu": CONLLU,
    "a.csv.gz": gzipSync("x,y\n1,2\n3,4\n"),
  }),
)("a damaged %s gives a result or a located error", (name, sample) => {
  readAll(sample, name);
  fc.assert(
    fc.property(edits, (list) => resultOrLocated(() => readAll(edited(sample, list), name))),
    SETTINGS,
  );
});

test.each([
  ["lexicon", readLexicon, "one w ah n\ntwo(2) [TWO] 0.5 t uw\n"],
  ["grammar", readGrammar, "$d = one | two;\n( [sil] < $d { $d } > )\n"],
])("so does a damaged %s", (file, read, sample) => {
  fc.assert(
    fc.property(edits, (list) => resultOrLocated(() => read({ file, source: edited(sample, list).toString() }))),
    SETTINGS,
  );
});
