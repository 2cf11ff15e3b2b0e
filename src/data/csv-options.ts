import type { DecimalMark } from "./decimal.js";

/** What settles a file of text that could be read in more than one way. Each is worked out if it is left out. */
export interface CsvOptions {
  /** One character, or `tab`; or `space` for runs of spaces and tabs. */
  separator?: string;
  /** The decimal mark. The other one may group thousands. */
  decimal?: DecimalMark;
  /** Such as `windows-1250` or `shift_jis`. A byte-order mark overrules it. */
  encoding?: string;
  /** The line of the column names, from 1. The lines above it are skipped. */
  headerLine?: number;
}

/** As a separator, this stands for any run of spaces and tabs. */
export const SPACES = " ";

const SEPARATOR_NAMES = new Map([
  ["tab", "\t"],
  ["\\t", "\t"],
  ["space", SPACES],
]);

/** Undefined if the option names no character that could separate cells. */
export function separatorNamed(name: string): string | undefined {
  return SEPARATOR_NAMES.get(name) ?? (/^[^"\r\n\d.+\-a-zA-Z\uFEFF]$/.test(name) ? name : undefined);
}
