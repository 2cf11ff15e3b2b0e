import { looksLikeConllu } from "../../data/formats/conll.js";
import type { Table } from "../../data/table.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import { beginsSegment } from "../binding/annotations.js";
import { columnMeant, columnsNamed, hasColumn } from "../binding/column-names.js";
import { labelFileNamed } from "../binding/named-files.js";
import { refuseUnnamedRow } from "../binding/sequences.js";
import { linesOf, type TextFile } from "../search/word-lines.js";
import { END, START, wordOf } from "./backoff.js";
import { readBrackets, readDependencies, type Token } from "./trees.js";

export const TREE_FILE = /\.(mrg|ptb|trees?)(\.gz)?$/i;
const LABEL_FILE = /\.(lab|rec|phn|wrd|textgrid|mlf)(#.*)?$/i;

const splitWords = (text: string): string[] => text.split(/\s+/).filter((word) => word !== "");

/** Sentence marks are left out, since every sentence gets them. */
export const tokensOf = (words: readonly string[]): Token[] =>
  words.filter((word) => word !== START && word !== END && word !== "").map((word) => ({ word: wordOf(word) }));

/** Bracketed trees, CoNLL-U, or else a sentence on each line that is not blank. */
export function sentencesInText(text: TextFile): Token[][] {
  const lines = linesOf(text);
  if (/\.conllu(\.gz)?$/i.test(text.file) || looksLikeConllu(lines)) return readDependencies(text);
  if (TREE_FILE.test(text.file) || /^\s*\(\s*(\(\s*)?[^\s()]+\s*\(/.test(text.source)) return readBrackets(text);
  return lines.filter((line) => line.trim() !== "").map((line) => tokensOf(splitWords(line)));
}

/** A column is a name, which is matched as a model's is, or a position from 1. −1 if there is none. */
export function columnIn(table: Table, name: string): number {
  const column = columnMeant(table, name);
  if (!hasColumn(table, column)) return -1;
  return typeof column === "number" ? column - 1 : columnsNamed(table.header, column)[0];
}

export function requireColumn(table: Table, name: string): number {
  const position = columnIn(table, name);
  if (position >= 0) return position;
  const help = `its columns are ${listed(table.header)}`;
  return fail("missing-column", `there is no column ${quoted(name)}`, { place: { file: table.name }, help });
}

function usualColumn(table: Table): number {
  const named = ["word", "text", "labels", "label"].map((name) => columnIn(table, name)).filter((own) => own >= 0);
  const candidates = named.length > 0 ? named : (table.unnamed?.columns ?? []);
  if (candidates.length === 1) return candidates[0];
  const help = `name one of ${listed(table.header, "or")} with \`--column\``;
  return fail("missing-column", "which column holds the labels?", { place: { file: table.name }, help });
}

export interface LabelReading {
  column?: string;
  /** The rows are frames: a run of one label counts once. */
  runs?: boolean;
}

export interface LabelString {
  /** Absent where the table names no sequences. */
  id?: string;
  words: string[];
  /** Its first row. */
  row: number;
  /** Its cell in the column that divides a sequence. */
  part: string;
}

/** The labels of each sequence, or of each of its parts. Beside a column `p`, `p.first` marks the rows that count. */
export function labelStrings(table: Table, { column, runs }: LabelReading, parts = -1): LabelString[] {
  const labels = column === undefined ? usualColumn(table) : requireColumn(table, column);
  const sequences = table.sequence === undefined ? columnIn(table, "sequence") : requireColumn(table, table.sequence);
  const firsts = columnIn(table, `${table.header[labels]}.first`);
  const texts = [labels, sequences, firsts, parts].filter((position) => position >= 0);
  const content = table.read({ numbers: [], texts }, false);
  const cellAt = (position: number, row: number): string => {
    const own = content.texts[texts.indexOf(position)];
    return own?.words[own.codes[row]] ?? "";
  };
  const cells = content.texts[0].words;
  const areFiles = cells.length > 0 && cells.every((cell) => LABEL_FILE.test(cell));
  const isRowEach = sequences < 0 && (areFiles || cells.some((cell) => /\s/.test(cell)));
  const wordsAt = (row: number): string[] => {
    const cell = cellAt(labels, row);
    if (!areFiles || cell === "") return firsts < 0 ? splitWords(cell) : cell === "" ? [] : [cell];
    const file = labelFileNamed(table, cell, content.placeOf(row));
    return ("timed" in file ? file.timed : file.untimed).map(({ label }) => label);
  };
  const strings = new Map<string, LabelString>();
  for (let row = 0; row < content.rowCount; row++) {
    const [id, part] = [sequences < 0 ? undefined : cellAt(sequences, row), cellAt(parts, row)];
    if (id === "") refuseUnnamedRow(table.header[sequences], content.placeOf(row));
    const key = isRowEach ? String(row) : `${id}\n${part}`;
    const own = strings.get(key) ?? { id, words: [], row, part };
    strings.set(key, own);
    const begins = beginsSegment(table.header[firsts], cellAt(firsts, row), () => content.placeOf(row));
    if (begins === false) continue;
    const mergesRuns = firsts < 0 ? runs : begins === undefined;
    for (const word of wordsAt(row)) if (!mergesRuns || word !== own.words.at(-1)) own.words.push(word);
  }
  return [...strings.values()];
}
