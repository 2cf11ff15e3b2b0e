export type DecimalMark = "." | ",";

const ZERO = 0x30;
const PLUS = 0x2b;
const MINUS = 0x2d;
const EXPONENT = /^[eE][+-]?\d+$/;

/** Up to this many digits, both the digits and their power of ten are exact doubles, so one division rounds right. */
export const EXACT_DIGITS = 15;
export const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/**
 * The value of a sign, digits with at most one `mark`, and an exponent; NaN for any other text.
 * Without a `mark`, a fraction is no number. Overflow gives an infinity.
 */
export function parseDecimal(text: string, mark: DecimalMark | undefined): number {
  const length = text.length;
  if (length === 0) return Number.NaN;
  const markCode = mark === undefined ? -1 : mark.charCodeAt(0);
  const sign = text.charCodeAt(0);
  const start = sign === MINUS || sign === PLUS ? 1 : 0;
  let mantissa = 0;
  let markAt = -1;
  let end = start;
  for (; end < length; end++) {
    const code = text.charCodeAt(end);
    if (code >= ZERO && code <= ZERO + 9) mantissa = mantissa * 10 + (code - ZERO);
    else if (code === markCode && markAt < 0) markAt = end;
    else break;
  }
  const digits = end - start - (markAt < 0 ? 0 : 1);
  if (digits === 0) return Number.NaN;
  if (end === length && digits <= EXACT_DIGITS) {
    const size = markAt < 0 ? mantissa : mantissa / POWERS_OF_TEN[end - markAt - 1];
    return sign === MINUS ? -size : size;
  }
  if (end < length && !EXPONENT.test(text.slice(end))) return Number.NaN;
  return Number(mark === "," ? text.replace(",", ".") : text);
}

export function isDecimal(text: string, mark: DecimalMark = "."): boolean {
  return !Number.isNaN(parseDecimal(text, mark));
}
