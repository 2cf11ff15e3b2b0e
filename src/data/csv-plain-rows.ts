import { type DecimalMark, EXACT_DIGITS, POWERS_OF_TEN, parseDecimal } from "./decimal.js";

const LINE_FEED = 0x0a;
const MINUS = 0x2d;
const ZERO = 0x30;

/** Scans the usual row, which has no quotes and a plain number in each numeric cell, without making a string of each cell. */
export class PlainRowScanner {
  /** The last row's numbers, by column. */
  readonly numbers: Float64Array;
  /** Where each of the last row's cells starts, and then where the next row does. */
  private readonly starts: Int32Array;
  private readonly isNumeric: Uint8Array;
  private readonly separator: number;
  private readonly markCode: number;

  constructor(
    width: number,
    numericColumns: number[],
    separator: string,
    private readonly mark: DecimalMark | undefined,
  ) {
    this.numbers = new Float64Array(width);
    this.starts = new Int32Array(width + 1);
    this.isNumeric = new Uint8Array(width);
    for (const column of numericColumns) this.isNumeric[column] = 1;
    this.separator = separator.charCodeAt(0);
    this.markCode = mark === undefined || mark === separator ? -1 : mark.charCodeAt(0);
  }

  /** Whether the row at `start`, which a line feed must end, is a usual one. */
  scan(text: string, start: number): boolean {
    const { numbers, starts, isNumeric, separator, markCode } = this;
    const last = numbers.length - 1;
    let at = start;
    for (let column = 0; column <= last; column++) {
      const first = at;
      let code = text.charCodeAt(at);
      if (isNumeric[column] === 0) {
        while (code !== separator && code !== LINE_FEED) code = text.charCodeAt(++at);
      } else {
        const isNegative = code === MINUS;
        if (isNegative) code = text.charCodeAt(++at);
        let mantissa = 0;
        let digits = 0;
        let wholeDigits = -1;
        for (; ; code = text.charCodeAt(++at)) {
          if (code >= ZERO && code <= ZERO + 9) {
            mantissa = mantissa * 10 + (code - ZERO);
            digits++;
          } else if (code === markCode && wholeDigits < 0) wholeDigits = digits;
          else break;
        }
        if (digits === 0) return false;
        if (digits <= EXACT_DIGITS && (code === separator || code === LINE_FEED)) {
          const size = wholeDigits < 0 ? mantissa : mantissa / POWERS_OF_TEN[digits - wholeDigits];
          numbers[column] = isNegative ? -size : size;
        } else {
          const digitsEnd = at;
          while (code !== separator && code !== LINE_FEED) code = text.charCodeAt(++at);
          const cell = text.slice(first, at);
          numbers[column] = at === digitsEnd && this.mark === "." ? Number(cell) : parseDecimal(cell, this.mark);
          if (!Number.isFinite(numbers[column])) return false;
        }
      }
      if (code !== (column === last ? LINE_FEED : separator)) return false;
      starts[column] = first;
      at++;
    }
    starts[last + 1] = at;
    return true;
  }

  /** A cell of the row that was last scanned in `text`. */
  cell(text: string, column: number): string {
    return text.slice(this.starts[column], this.starts[column + 1] - 1);
  }

  /** Where the row after the last one starts. */
  get end(): number {
    return this.starts[this.numbers.length];
  }
}
