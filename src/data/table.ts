import type { Diagnostic, Place } from "../diagnostics/diagnostic.js";
import type { Recording } from "./wav.js";

/** The seconds from one frame to the next, where nothing says otherwise. */
export const USUAL_FRAME_STEP = 0.01;

/** Gives the file at a path as a cell writes it, or undefined if there is none. */
export type ReadFile = (path: string) => Uint8Array | ArrayBuffer | string | undefined;

/** Text, with each distinct cell stored once. Cells are trimmed and in Unicode form NFC. */
export interface TextColumn {
  words: string[];
  /** An index into `words` for each row, or −1 for an empty cell. */
  codes: Int32Array;
}

/** Columns are given by position, from 0. One column may be asked for more than once. */
export interface TableRequest {
  /** Each group of columns becomes one row-major array. */
  numbers: number[][];
  texts: number[];
}

export interface TableContent {
  rowCount: number;
  /** rowCount × group size for each group. NaN is a missing cell; every other value is finite. */
  numbers: Float64Array[];
  texts: TextColumn[];
  /** What was read in one of several possible ways, for the caller to pass on. */
  warnings: Diagnostic[];
  placeOf(row: number): Place;
}

/** Columns with a part beside the model's. Each is a name, or a position from 1. */
export interface ColumnRoles {
  /** Groups the rows into sequences, in place of a column named `sequence`. */
  sequence?: string;
  /** Numbers or dates, which results and plots carry. */
  time?: string;
  /** Columns to copy beside the results; `true` is all. */
  keep?: boolean | readonly string[];
}

/** Rows of data that are not parsed until the model says which columns it wants, and as what. */
export interface Table extends ColumnRoles {
  name: string;
  /** The first row's cells, trimmed and in Unicode form NFC. */
  header: string[];
  /**
   * With `firstRowIsData`, the table has no header and its first row is read too.
   * Throws a `TrellisError` that names the place of a malformed row or of a cell that is no number.
   */
  read(request: TableRequest, firstRowIsData: boolean): TableContent;
  /** Whether a column in memory holds no value at all, and so does not show that it is one of arrays. */
  isEmpty?(column: number): boolean;
  /** The columns of a stream that the file gives no name. They bind to the model's one `data`. */
  unnamed?: { columns: number[] };
  /** A column that binds to the model's one labelled variable, if that variable's own column is absent. */
  unnamedLabels?: number;
  /** The time from one frame to the next, where the file states it. Label files' times are counted in it. */
  frameSeconds?: number;
  /** For the recordings and label files that cells name. */
  readFile?: ReadFile;
  /** For a column whose cells are recordings themselves, not paths: each row's. */
  recordings?(column: number): ((row: number) => Recording) | undefined;
}
