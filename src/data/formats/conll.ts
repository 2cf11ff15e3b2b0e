import { fail } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import { isDecimal } from "../decimal.js";
import { RowLines } from "../row-lines.js";
import { byPosition, type Column, type Grid, Runs } from "./grid.js";
import { checkColumns } from "./limits.js";

const UNIVERSAL = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"];
const [FORM, LEMMA, UPOS] = [1, 2, 3];
const HEADER = /^(words?|tokens?|form)([ \t]+(lemma|[ux]?pos|tags?|chunk|ner|labels?))+$/i;
const DOCUMENT_MARK = "-DOCSTART-";

/** Where tabs separate the cells, a token may hold a space. */
const cellsOf = (line: string, hasTabs: boolean): string[] => line.split(hasTabs ? "\t" : /[ \t]+/);

export function looksLikeConllu(lines: string[]): boolean {
  const first = lines.find((line) => line.trim() !== "" && !line.startsWith("#")) ?? "";
  const cells = first.split("\t");
  return (
    cells.length === UNIVERSAL.length &&
    /^1(-\d+)?$/.test(cells[0]) &&
    !isDecimal(cells[UPOS]) &&
    /^(\d+|_)$/.test(cells[6])
  );
}

/** Words in columns, with blank lines between sentences, and no header of a table's. */
export function looksLikeConll(all: string[]): boolean {
  const lines = all.map((line) => line.trim()).filter((line) => !line.startsWith(DOCUMENT_MARK));
  const filled = lines.filter((line) => line !== "");
  if (filled.length < 2) return false;
  const hasTabs = filled[0].includes("\t");
  const rows = filled.map((line) => cellsOf(line, hasTabs));
  const most = (test: (cells: string[]) => boolean): boolean => rows.filter(test).length > 0.8 * rows.length;
  const { length } = rows[0];
  if (length < 2 || !most((cells) => cells.length === length)) return false;
  if (most((cells) => cells.some((cell) => /[,;|]/.test(cell)))) return false;
  const tags = rows.map((cells) => cells[cells.length - 1]);
  if (2 * tags.filter((tag) => isDecimal(tag)).length >= tags.length - 1) return false;
  if (tags.every((tag) => /^(O|[BIES]-.+)$/.test(tag))) return true;
  const breaks = lines.slice(lines.indexOf(filled[0]) + 2, lines.lastIndexOf(filled[filled.length - 1])).includes("");
  return (
    breaks &&
    (HEADER.test(filled[0]) ||
      tags.includes(tags[0], 1) ||
      (/^[A-Z$]+$/.test(tags[0]) && tags[0].length < 6 && !/^[A-Z]{2,}$/.test(rows[0][0])))
  );
}

/** A row for each token, and a sequence for each sentence. Only CoNLL-U has comments. */
export function readConll(text: string, file: string, isUniversal: boolean): Grid {
  const [sentences, rowLines] = [new Runs(), new RowLines()];
  const ids: (string | undefined)[] = [];
  const cells: string[] = [];
  let names = isUniversal ? UNIVERSAL : undefined;
  let [width, hasTabs, isOpen] = [names?.length ?? 0, isUniversal, false];
  text.split("\n").forEach((whole, index) => {
    const line = whole.trim();
    if (line === "" || line.startsWith(DOCUMENT_MARK)) {
      isOpen = false;
      return;
    }
    if (isUniversal && line.startsWith("#")) {
      ids[sentences.starts.length] ??= /^#\s*sent_id\s*=(.*)/.exec(line)?.[1];
      return;
    }
    if (width === 0) hasTabs = line.includes("\t");
    const own = cellsOf(line, hasTabs);
    if (width === 0) {
      width = own.length;
      checkColumns(width, { file, line: index + 1 });
      if (HEADER.test(line)) {
        names = own;
        return;
      }
    }
    if (own.length !== width) {
      fail("ragged-row", `this line has ${counted(own.length, "column")}, not ${width}`, {
        place: { file, line: index + 1 },
        help: `give every token the same columns, separated by ${hasTabs ? "tabs" : "spaces"}`,
      });
    }
    // Ranges such as 3-4 repeat the words that follow, and empty nodes such as 8.1 are not in the text.
    if (isUniversal && /[-.]/.test(own[0])) return;
    if (!isOpen) sentences.add(0);
    isOpen = true;
    rowLines.add(sentences.rowCount++, index + 1);
    for (const cell of own) cells.push(cell);
  });
  if (sentences.rowCount === 0) fail("no-data", "this file has no tokens", { place: { file } });
  const columns = Array.from({ length: width }, (_, column): Column["at"] => {
    const mayBeUnset = isUniversal && column > LEMMA;
    return (row) => (mayBeUnset && cells[row * width + column] === "_" ? undefined : cells[row * width + column]);
  });
  const named = names?.map((name, column) => ({ name, at: columns[column] })) ?? byPosition(columns);
  return {
    rowCount: sentences.rowCount,
    columns: [...named, sentences.sequenceColumn(ids)],
    unnamed: { columns: [isUniversal ? FORM : 0] },
    unnamedLabels: isUniversal ? UPOS : width > 1 ? width - 1 : undefined,
    placeOf: (row) => ({ file, line: rowLines.lineOf(row) }),
  };
}
