import { type DecimalMark, parseDecimal } from "./decimal.js";

/** Groups of three digits, or of two before the last as in India, with one separator throughout. */
const GROUPED = /^([+-]?[1-9]\d{0,2}([.,'’\s])(?:(?:\d{3}\2)*|(?:\d\d\2)+)\d{3})([.,]\d*)?$/;

/** From a full-width digit or sign down to its plain one. */
const FULL_WIDTH = 0xfee0;

/** A cell without its padding, and with typographic minus signs and full-width characters as plain ones. */
export function bareNumber(cell: string): string {
  return cell
    .trim()
    .replace(/^\u2013|\u2212/g, "-")
    .replace(/[\uFF0B-\uFF19]/g, (character) => String.fromCharCode(character.charCodeAt(0) - FULL_WIDTH));
}

/** The value of a bare cell that may have thousands separators; NaN if it is no number with this decimal mark. */
export function parseGrouped(text: string, mark: DecimalMark): number {
  const plain = parseDecimal(text, mark);
  if (!Number.isNaN(plain)) return plain;
  const [, whole, separator = mark, fraction = ""] = GROUPED.exec(text) ?? [];
  return separator === mark ? Number.NaN : parseDecimal(whole.replaceAll(separator, "") + fraction, mark);
}

/** Whether a cell is a number under either decimal mark. */
export function isWrittenNumber(cell: string): boolean {
  const text = bareNumber(cell);
  return !Number.isNaN(parseGrouped(text, ".")) || !Number.isNaN(parseGrouped(text, ","));
}

/** The decimal mark, if the cell is a number under one alone. `1,234` is a number under both. */
export function markShownBy(cell: string): DecimalMark | undefined {
  const text = bareNumber(cell);
  const [point, comma] = [parseGrouped(text, "."), parseGrouped(text, ",")];
  if (Number.isNaN(point) === Number.isNaN(comma)) return undefined;
  return Number.isNaN(comma) ? "." : ",";
}
