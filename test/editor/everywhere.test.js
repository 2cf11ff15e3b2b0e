import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import seedrandom from "seedrandom";
import { expect, test } from "vitest";
import { applyEdits } from "../../src/compiler/editor/ranges.js";
import { EditorService } from "../../src/compiler/editor/service.js";
import { positionAt } from "./marked.js";

/** How many cuts each model gets. `TRELLIS_EXHAUSTIVE=1` cuts it at every character. */
const CUTS = 6;

const files = ["examples", "src/stdlib/models"].flatMap((folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".trl"))
    .map((name) => join(folder, name)),
);

function readImport(path, from) {
  const file = join(dirname(from), path);
  return existsSync(file) ? { file, source: readFileSync(file, "utf8") } : undefined;
}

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

test.each(files)(
  "every feature answers anywhere in %s, whole or cut",
  (file) => {
    const service = new EditorService({ readImport });
    const text = readFileSync(file, "utf8");
    const random = seedrandom(file);
    const offsets = Array.from({ length: text.length + 1 }, (_, offset) => offset);
    for (const offset of offsets) askAt(service, { file, text }, offset);
    const cuts = process.env.TRELLIS_EXHAUSTIVE
      ? offsets
      : Array.from({ length: CUTS }, () => Math.floor(random() * text.length));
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
    const declared = service.outline(document).flatMap(({ children }) => children);
    for (const { nameRange } of declared) {
      const { edits } = service.rename(document, nameRange.start, "fresh");
      if (edits.every(({ range }) => range.file === file))
        expect(codes({ file, text: applyEdits(text, edits) })).toEqual(codes(document));
    }
  },
  120_000,
);
