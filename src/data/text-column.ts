import type { TextColumn } from "./table.js";

export function tidy(text: string): string {
  return text.trim().normalize("NFC");
}

/** Fills a `TextColumn`. `wordOf` runs once for each distinct cell. Rows that are never set are empty. */
export class TextColumnBuilder {
  private readonly codes: Int32Array;
  private readonly words: string[] = [];
  private readonly codeOfWord = new Map<string, number>([["", -1]]);
  private readonly codeOfCell = new Map<string, number>();
  /** Names of sequences and labels come in runs, which need no look-up. */
  private latestCell: string | undefined;
  private latestCode = -1;

  constructor(
    capacity: number,
    private readonly wordOf: (cell: string) => string = tidy,
  ) {
    this.codes = new Int32Array(capacity).fill(-1);
  }

  set(row: number, cell: string): void {
    if (cell !== this.latestCell) {
      this.latestCode = this.codeOfCell.get(cell) ?? this.learn(cell);
      this.latestCell = cell;
    }
    this.codes[row] = this.latestCode;
  }

  finish(rowCount: number): TextColumn {
    return { words: this.words, codes: this.codes.subarray(0, rowCount) };
  }

  private learn(cell: string): number {
    const word = this.wordOf(cell);
    const code = this.codeOfWord.get(word) ?? this.words.push(word) - 1;
    this.codeOfWord.set(word, code);
    this.codeOfCell.set(cell, code);
    return code;
  }
}
