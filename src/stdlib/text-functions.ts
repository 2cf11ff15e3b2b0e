/** Makes a symbol from the text of another. */
export interface TextFunction {
  name: string;
  doc: string;
  /** With their defaults. Each is a whole number from 1. */
  settings: Record<string, number>;
  apply(word: string, settings: Record<string, number>): string;
}

const all: TextFunction[] = [
  {
    name: "prefix",
    doc: "A word's first `length` characters, or all of a shorter word.",
    settings: { length: 3 },
    apply: (word, { length }) => [...word].slice(0, length).join(""),
  },
  {
    name: "suffix",
    doc: "A word's last `length` characters, or all of a shorter word.",
    settings: { length: 3 },
    apply: (word, { length }) => [...word].slice(-length).join(""),
  },
  { name: "lower", doc: "A word in lower case.", settings: {}, apply: (word) => word.toLowerCase() },
  {
    name: "shape",
    doc: "A word with `X` for each run of capitals, `x` of other letters and `d` of digits: `Xx-d` for `Jan-12`.",
    settings: {},
    apply: (word) =>
      word.replace(/(\p{Lu}[\p{Lu}\p{M}]*)|((?:(?!\p{Lu})[\p{L}\p{M}])+)|\p{N}+/gu, (_, capitals, letters) =>
        capitals ? "X" : letters ? "x" : "d",
      ),
  },
];

export const textFunctions: ReadonlyMap<string, TextFunction> = new Map(all.map((entry) => [entry.name, entry]));

export const CROSS = "cross";

/** The symbol for some that occur together. Escapes keep two different lists apart. */
export function crossed(words: string[]): string {
  return words.map((word) => word.replace(/[\\|]/g, "\\$&")).join("|");
}
