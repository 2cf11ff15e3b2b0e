import { isDecimal } from "./decimal.js";

/** Apostrophes already there are looked past, so that text which itself starts `'=` survives a round trip. */
function needsGuard(text: string): boolean {
  const bare = text.replace(/^'+/, "");
  return /^[=+\-@\t\r]/.test(bare) && bare !== "+" && bare !== "-" && !isDecimal(bare);
}

/** Puts an apostrophe before text that a spreadsheet would run as a formula. */
export function guardFormula(text: string): string {
  return needsGuard(text) ? `'${text}` : text;
}

export function unguardFormula(cell: string): string {
  return cell.startsWith("'") && needsGuard(cell) ? cell.slice(1) : cell;
}
