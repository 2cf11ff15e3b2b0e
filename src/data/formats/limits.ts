import type { Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import { decodeText, type FileContent } from "../text-pieces.js";

export const MOST_COLUMNS = 100_000;
export const DEEPEST_NESTING = 64;
export const MOST_SHEET_CELLS = 50_000_000;
/** JavaScript's strings end a little above this. */
export const MOST_TEXT_BYTES = 500_000_000;

/** Data compresses 3 to 30 times; deflate reaches 1,000 only on a file that repeats one thing. */
export function mostUnpackedBytes(packedBytes: number): number {
  return Math.min(2_000_000_000, Math.max(64_000_000, 250 * packedBytes));
}

export function checkLimit(count: number, most: number, noun: string, place: Place, help: string): void {
  if (count > most) fail("too-large", `this file has more than ${counted(most, noun)}`, { place, help });
}

export function checkColumns(count: number, place: Place): void {
  checkLimit(count, MOST_COLUMNS, "column", place, "give each frame a row; the data may need transposing");
}

/** For the formats that are parsed as one string. */
export function wholeText(content: FileContent, file: string, encoding?: string): string {
  checkLimit(content.length, MOST_TEXT_BYTES, "byte", { file }, "split it into several files");
  return decodeText(content, file, encoding);
}
