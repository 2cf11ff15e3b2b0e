import { applyEdits, offsetOf } from "../../src/compiler/editor/ranges.js";
import { EditorService } from "../../src/compiler/editor/service.js";

export const model = (...lines) => `model M {\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;

export function positionAt(text, offset) {
  const rows = text.slice(0, offset).split("\n");
  return { line: rows.length, column: rows.at(-1).length + 1 };
}

/** A text in which `‸` marks the cursor, with a service that can import `files`. */
export function marked(source, files = {}, options = {}) {
  const text = source.replace("‸", "");
  const document = { file: "main.trl", text };
  const readImport = (file) => (Object.hasOwn(files, file) ? { file, source: files[file] } : undefined);
  const textOf = (file) => files[file] ?? text;
  return {
    service: new EditorService({ readImport, ...options }),
    document,
    at: [document, positionAt(text, Math.max(0, source.indexOf("‸")))],
    edited: (edits, file = document.file) =>
      applyEdits(
        textOf(file),
        edits.filter(({ range }) => range.file === file),
      ),
    /** Such as "main.trl:3 calm". */
    shown: ({ file, start, end }) =>
      `${file}:${start.line} ${textOf(file).slice(offsetOf(textOf(file), start), offsetOf(textOf(file), end))}`,
  };
}

export const BASE = ["data y: real", "state s: {calm, wild} ~ Markov()", "emit y ~ Normal() per s"];
