import { bareNumber, parseGrouped } from "./number-marks.js";

/** One reading of a column of times. */
export interface Times {
  /** Milliseconds since 1970 where no calendar unit fits; months since the year 0 where one does. */
  unit: "number" | "millisecond" | "month";
  values: number[];
}

type Parser = (cell: string) => number;

const DAY = 86_400_000;
const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const CLOCK = /(?:^|[T\s]+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AP]M)?\s*(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?$/i;

function dayAt(year: number, month: number, day: number): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : Number.NaN;
}

function yearOf(digits: string): number {
  const year = Number(digits);
  return digits.length === 2 ? year + (year < 69 ? 2000 : 1900) : year;
}

const monthOf = (part: string): number => Number(part) || MONTHS.indexOf(part.slice(0, 3).toLowerCase()) + 1;

function dateOf(text: string, isDayFirst: boolean): number {
  const parts = /^(\d{4})(\d\d)(\d\d)$/.exec(text)?.slice(1) ?? text.split(/[-/.,\s]+|(?<=\d{4})M/);
  const [first, second, third] = parts;
  const isYearFirst = /^\d{4}$/.test(first);
  if (parts.length === 2) {
    if (isYearFirst)
      return dayAt(Number(first), /^Q[1-4]$/i.test(second) ? 3 * Number(second[1]) - 2 : monthOf(second), 1);
    return dayAt(yearOf(second), /^Q[1-4]$/i.test(first) ? 3 * Number(first[1]) - 2 : monthOf(first), 1);
  }
  if (parts.length !== 3) return Number.NaN;
  if (isYearFirst) return dayAt(Number(first), monthOf(second), Number(third));
  const [day, month] = /^\D/.test(second) || (isDayFirst && /^\d/.test(first)) ? [first, second] : [second, first];
  return dayAt(yearOf(third), monthOf(month), Number(day));
}

function momentOf(cell: string, isDayFirst: boolean): number {
  const clock = cell.length <= 64 ? CLOCK.exec(cell) : null;
  if (!clock) return dateOf(cell.replace(/^(\d{4})(Q\d)$/i, "$1 $2"), isDayFirst);
  const [, hour, minute, second = "0", half, sign, zoneHours = "0", zoneMinutes = "0"] = clock;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const zone = (sign === "-" ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  const day = clock.index === 0 ? 0 : dateOf(cell.slice(0, clock.index), isDayFirst);
  return day + 60_000 * (60 * hours + Number(minute) - zone) + 1000 * Number(second.replace(",", "."));
}

function parseAll(cells: string[], parse: Parser): number[] | undefined {
  const values: number[] = [];
  for (const cell of cells) if (!Number.isFinite(values[values.push(parse(cell)) - 1])) return undefined;
  return values;
}

/** Months differ in length, so dates that all fall on one day of the month, or on its last, are counted in them. */
function inCalendarUnits(values: number[]): Times {
  const dayOfMonth = (value: number): number => new Date(value).getUTCDate();
  const isMonthly =
    values.every((value) => value % DAY === 0) &&
    (values.every((value) => dayOfMonth(value) === dayOfMonth(values[0])) ||
      values.every((value) => dayOfMonth(value + DAY) === 1));
  if (!isMonthly) return { unit: "millisecond", values };
  const months = values.map((value) => 12 * new Date(value).getUTCFullYear() + new Date(value).getUTCMonth());
  return { unit: "month", values: months };
}

/** Each way in which all the cells are times: none, one, or two where the day or the month may come first. */
export function readingsOfTimes(cells: string[]): Times[] {
  const dates = (): Times[] =>
    (cells.every((cell) => /^\d{4}/.test(cell)) ? [true] : [true, false]).flatMap((isDayFirst) => {
      const values = parseAll(cells, (cell) => momentOf(cell, isDayFirst));
      return values ? [inCalendarUnits(values)] : [];
    });
  const packed = cells.every((cell) => /^(19|20)\d{6}$/.test(cell)) ? dates() : [];
  if (packed.length > 0) return packed;
  const numbers =
    parseAll(cells, (cell) => parseGrouped(bareNumber(cell), ".")) ??
    parseAll(cells, (cell) => parseGrouped(bareNumber(cell), ","));
  return numbers ? [{ unit: "number", values: numbers }] : dates();
}

/** The time `distance` after a cell whose value is `value`. Dates are in ISO form; one with a zone is in UTC. */
export function timeAfter(cell: string, value: number, distance: number, unit: Times["unit"]): string {
  const later = value + distance;
  if (unit === "number") return String(Number(later.toPrecision(15)));
  const isoOf = (moment: number): string => (Math.abs(moment) < 2.5e14 ? new Date(moment).toISOString() : "");
  if (unit === "millisecond") {
    const [iso, clock] = [isoOf(later), CLOCK.exec(cell)];
    if (!clock) return /^\d{8}$/.test(cell) ? iso.slice(0, 10).replaceAll("-", "") : iso.slice(0, 10);
    const text = iso
      .replace(".000", "")
      .slice(clock.index === 0 ? 11 : 0, clock[5] || /(Z|UTC)$/.test(cell) ? undefined : -1);
    return /\dT\d/.test(cell) ? text : text.replace("T", " ");
  }
  const [year, month] = [Math.floor(later / 12), (later % 12) + 1];
  if (/Q/i.test(cell)) return `${year}${/^\d{4}(\W?)Q/i.exec(cell)?.[1] ?? "-"}Q${(month + 2) / 3}`;
  const moments = [true, false].map((isDayFirst) => new Date(momentOf(cell, isDayFirst)));
  const last = moments.find((date) => date.getUTCMonth() === value % 12) ?? moments[0];
  const monthEnd = new Date(dayAt(month === 12 ? year + 1 : year, (month % 12) + 1, 1) - DAY).getUTCDate();
  const isAtEnd = new Date(last.getTime() + DAY).getUTCDate() === 1;
  const iso = isoOf(dayAt(year, month, isAtEnd ? monthEnd : Math.min(monthEnd, last.getUTCDate())));
  if (/^\d{8}$/.test(cell)) return iso.slice(0, 10).replaceAll("-", "");
  return iso.slice(0, cell.split(/\W+/).length <= 2 ? 7 : 10);
}
