import type { Table, TableContent, TextColumn } from "./table.js";

/** The last position in some rising numbers whose number is at most `value`; 0 if there is none. */
export function lastAtMost(rising: ArrayLike<number>, value: number): number {
  let [low, high] = [0, rising.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (rising[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** A repeated name says which it is, so that no two sequences are joined. */
export function distinctNames(names: string[]): string[] {
  const uses = new Map<string, number>();
  return names.map((name) => {
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    return use === 1 ? name : `${name} (${use})`;
  });
}

export function numberRows(values: Float64Array, width: number, rows: Int32Array): Float64Array {
  const picked = new Float64Array(rows.length * width);
  for (let i = 0; i < rows.length; i++)
    for (let d = 0; d < width; d++) picked[i * width + d] = values[rows[i] * width + d];
  return picked;
}

/** It has only the words of those rows, so that a fold's training learns no symbol from its test. */
function textRows({ words, codes }: TextColumn, rows: Int32Array): TextColumn {
  const kept: string[] = [];
  const recoded = new Int32Array(words.length).fill(-1);
  const own = rows.map((row) => {
    const code = codes[row];
    if (code >= 0 && recoded[code] < 0) recoded[code] = kept.push(words[code]) - 1;
    return code < 0 ? -1 : recoded[code];
  });
  return { words: kept, codes: own };
}

/** A table of some rows of another, in any order, and each any number of times. */
export function tableRows(table: Table, rows: Int32Array): Table {
  const read: Table["read"] = (request, firstRowIsData): TableContent => {
    const whole = table.read(request, firstRowIsData);
    return {
      rowCount: rows.length,
      numbers: whole.numbers.map((values, g) => numberRows(values, request.numbers[g].length, rows)),
      texts: whole.texts.map((column) => textRows(column, rows)),
      warnings: [...whole.warnings],
      placeOf: (row) => whole.placeOf(rows[row]),
    };
  };
  const recordings: Table["recordings"] = (column) => {
    const whole = table.recordings?.(column);
    return whole && ((row) => whole(rows[row]));
  };
  return { ...table, read, recordings };
}
