import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";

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

const FIELD = /([^\s=]+)=("(?:[^"\\]|\\.)*"(?!\S)|\S*)|\S+/g;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A line of `name=value` fields. They are asked for by their short names. */
export class SlfLine {
  private readonly fields = new Map<string, RegExpExecArray>();

  constructor(
    private readonly source: string,
    private readonly file: string,
    private readonly line: number,
  ) {
    for (const field of source.matchAll(FIELD)) {
      const name = SHORT_NAMES.get(field[1]) ?? field[1];
      if (!field[2]) {
        const help = "a lattice is in HTK's Standard Lattice Format, with lines such as `J=0 S=0 E=1 W=yes a=-3.5`";
        badLattice(`expected \`name=value\`, and found ${quoted(field[0])}`, this.spanOf(field), help);
      }
      if (this.fields.has(name)) badLattice(`${quoted(field[1])} is given twice`, this.spanOf(field));
      this.fields.set(name, field);
    }
  }

  private spanOf(field?: RegExpExecArray): Span {
    const { file, line, source } = this;
    return { file, line, column: (field?.index ?? 0) + 1, length: (field?.[0] ?? source).length };
  }

  placeOf(name: string): Span {
    return this.spanOf(this.fields.get(name));
  }

  text(name: string): string | undefined {
    return this.fields.get(name)?.[2];
  }

  number(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (DECIMAL.test(text) && Number.isFinite(Number(text))) return Number(text);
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
