import seedrandom from "seedrandom";
import { expect, test } from "vitest";
import { applyEdits } from "../../src/compiler/editor/ranges.js";
import { EditorService } from "../../src/compiler/editor/service.js";
import { KEYWORDS } from "../../src/grammar/keywords.js";
import { modelFiles, readImport } from "../compiler/model-files.js";
import { EFFORT } from "../support/effort.js";
import { positionAt } from "./marked.js";

/** `TRELLIS_RUNS=1` asks, and cuts, at every character of every model. */
const IS_EXHAUSTIVE = EFFORT > 1;
const CUTS = 1;

const seen = new Set();
const isNew = (key) => IS_EXHAUSTIVE || (!seen.has(key) && seen.add(key));

const patternOf = (text) => text.replace(/\p{L}+/gu, "a").replace(/\d+/g, "0");

/** A kind of place: its statement's keyword, and the pattern of words, numbers and signs just around it. */
function kindOfPlace(text, offset) {
  const row = text.slice(0, offset).split("\n").at(-1).trimStart();
  return `${row.match(/^\S* /)} ${patternOf(row).slice(-5)} ${patternOf(text.charAt(offset))}`;
}

/** The models have much in common, so each kind of place is asked about once, and each kind of line renamed once. */
const cases = [...modelFiles].map(([file, text]) => {
  const offsets = Array.from({ length: text.length + 1 }, (_, offset) => offset);
  const places = offsets.filter((offset) => isNew(kindOfPlace(text, offset)));
  const rows = text
    .split("\n")
    .flatMap((row, i) => (isNew(`row ${row.match(/\w+/)} ${patternOf(row.trim())}`) ? i + 1 : []));
  return { file, text, offsets, places, rows };
});

function askAt(service, document, offset) {
  const at = [document, positionAt(document.text, offset)];
  const { range } = service.complete(...at);
  if (range.start.column < 1) throw new Error(`a completion at ${offset} starts before its line`);
  service.signature(...at);
  service.hover(...at);
  service.definition(...at);
  service.references(...at, true);
  service.renameTarget(...at);
}

test("the places cover every statement", () => {
  const asked = cases.flatMap(({ text, places }) => places.map((offset) => kindOfPlace(text, offset).split(" ")[0]));
  expect([...new Set(asked)]).toEqual(expect.arrayContaining([...KEYWORDS]));
});

test.each(cases)("every feature answers anywhere in $file, whole or cut", ({ file, text, offsets, places, rows }) => {
  const service = new EditorService({ readImport });
  const random = seedrandom(file);
  for (const offset of places) askAt(service, { file, text }, offset);
  const cuts = IS_EXHAUSTIVE ? offsets : Array.from({ length: CUTS }, () => Math.floor(random() * text.length));
  for (const cut of cuts) {
    const rest = text.slice(cut).replace(/^.*/, "");
    for (const document of [text.slice(0, cut), text.slice(0, cut) + rest].map((short) => ({ file, text: short }))) {
      askAt(service, document, cut);
      service.findings(document);
      service.outline(document);
      service.format(document);
      service.rename(document, positionAt(document.text, Math.floor(random() * cut)), "fresh");
    }
  }
  const document = { file, text };
  const codes = (of) => service.findings(of).map(({ code }) => code);
  const before = codes(document);
  const declared = service.outline(document).flatMap(({ children }) => children);
  for (const { nameRange } of declared.filter(({ nameRange }) => rows.includes(nameRange.start.line))) {
    const { edits } = service.rename(document, nameRange.start, "fresh");
    if (edits.every(({ range }) => range.file === file))
      expect(codes({ file, text: applyEdits(text, edits) })).toEqual(before);
  }
});
