import { guardFormula } from "./formula-guard.js";

export interface OutputColumn {
  name: string;
  values: ArrayLike<number> | ArrayLike<string>;
}

const CHUNK_SIZE = 1 << 16;
/** Every separator that a reader may guess at, not only the comma. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$/;

function cellOf(value: number | string): string {
  if (typeof value === "number") return Number.isNaN(value) ? "" : String(value);
  const text = guardFormula(value);
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function lineOf(values: (number | string)[]): string {
  const line = values.map(cellOf).join(",");
  if (line.length >= values.length) return `${line}\n`;
  // Readers drop blank rows. `NA` would be a word in a text column, so empty text is quoted instead.
  return `${values.map((value) => (typeof value === "number" ? "NA" : '""')).join(",")}\n`;
}

/** The header, then the rows, in chunks of whole lines. The columns must be of one length. */
export function* csvChunks(columns: OutputColumn[], hasHeader = true): Iterable<string> {
  if (columns.length === 0) return;
  const rowCount = columns[0].values.length;
  if (columns.some(({ values }) => values.length !== rowCount)) throw new Error("output columns differ in length");
  let chunk = hasHeader ? lineOf(columns.map(({ name }) => name)) : "";
  for (let row = 0; row < rowCount; row++) {
    if (chunk.length >= CHUNK_SIZE) {
      yield chunk;
      chunk = "";
    }
    chunk += lineOf(columns.map(({ values }) => values[row]));
  }
  yield chunk;
}
