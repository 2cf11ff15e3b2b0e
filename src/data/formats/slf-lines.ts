import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { isDecimal } from "../decimal.js";

export function badLattice(message: string, place: Span, help?: string): never {
  return fail("bad-lattice", message, { place, help });
}

const SHORT_NAMES = new Map(
  Object.entries({
    VERSION: "V",
    UTTERANCE: "U",
    NODES: "N",
    LINKS: "L",
    time: "t",
    WORD: "W",
    START: "S",
    END: "E",
    acoustic: "a",
    language: "l",
  }),
);

const FIELD = /[^\s="]+="(?:[^"\\]|\\.)*"(?!\S)|\S+/g;

/** A line of `name=value` fields. They are asked for by their short names. */
export class SlfLine {
  private readonly names: string[] = [];
  private readonly values: string[] = [];

  constructor(
    private readonly source: string,
    private readonly file: string,
    private readonly line: number,
  ) {
    for (const field of source.match(FIELD) ?? []) {
      const sign = field.indexOf("=");
      if (sign < 1 || sign === field.length - 1) {
        const help = "a lattice is in HTK's Standard Lattice Format, with lines such as `J=0 S=0 E=1 W=yes a=-3.5`";
        badLattice(`expected \`name=value\`, and found ${quoted(field)}`, this.spanOf(this.names.length), help);
      }
      const written = field.slice(0, sign);
      const name = SHORT_NAMES.get(written) ?? written;
      if (this.names.includes(name)) badLattice(`${quoted(written)} is given twice`, this.spanOf(this.names.length));
      this.names.push(name);
      this.values.push(field.slice(sign + 1));
    }
  }

  /** Of a field, by position, or else of the whole line. */
  private spanOf(position: number): Span {
    const { file, line, source } = this;
    const field = [...source.matchAll(FIELD)][position];
    return { file, line, column: (field?.index ?? 0) + 1, length: (field?.[0] ?? source).length };
  }

  placeOf(name: string): Span {
    return this.spanOf(this.names.indexOf(name));
  }

  text(name: string): string | undefined {
    const position = this.names.indexOf(name);
    return position < 0 ? undefined : this.values[position];
  }

  number(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (isDecimal(text) && Number.isFinite(Number(text))) return Number(text);
    return badLattice(`${quoted(name)} must be a finite number, not ${quoted(text)}`, this.placeOf(name));
  }

  /** A whole number from 0, which must be there. */
  index(name: string, count = Infinity): number {
    const value = this.number(name) ?? badLattice(`this line lacks ${quoted(`${name}=`)}`, this.placeOf(name));
    if (Number.isInteger(value) && value >= 0 && value < count) return value;
    const range = count < Infinity ? `0 to ${count - 1}` : "0";
    return badLattice(`${quoted(name)} must be a whole number from ${range}, not ${value}`, this.placeOf(name));
  }
}
