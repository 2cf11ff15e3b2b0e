import { isMissingWord } from "../../data/missing.js";
import type { TableContent, TextColumn } from "../../data/table.js";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, listed, nearest, quoted } from "../../diagnostics/wording.js";
import type { Domain } from "../../ir/graph.js";

/** Stands for a symbol that training never saw. */
export const UNSEEN = -1;

/** UTF-16 order differs from this beyond the basic plane. */
export function byCodePoint(a: string, b: string): number {
  let i = 0;
  while (i < a.length && a.charCodeAt(i) === b.charCodeAt(i)) i++;
  return (a.codePointAt(i) ?? -1) - (b.codePointAt(i) ?? -1);
}

function refuseValue({ name, kind, values }: Domain, word: string, place: Diagnostic["place"]): never {
  const declared = values ?? [];
  const near = kind === "names" && nearest(word, declared);
  const known = kind === "range" ? `${declared[0]} to ${declared.at(-1)}` : listed(declared);
  return fail("unknown-value", `${quoted(word)} is not a value of ${quoted(name)}`, {
    place,
    help: `its values are ${known}; ${near ? `write ${quoted(near)}` : "correct the cell"}, or add the value to the type`,
  });
}

/** Each row's index in the domain: NaN where it is missing, and `unseen` for a symbol that the domain lacks. */
export function indicesOf(
  domain: Domain,
  { words, codes }: TextColumn,
  content: Pick<TableContent, "placeOf">,
  unseen: number,
  warnings: Diagnostic[],
): Float64Array {
  const positions = new Map(domain.values?.map((value, index) => [value, index]));
  const placeOf = (code: number): Diagnostic["place"] => content.placeOf(codes.indexOf(code));
  const strangers: number[] = [];
  const indices = words.map((word, code) => {
    const position = positions.get(word);
    if (position !== undefined) return position;
    if (domain.kind === "symbol") {
      strangers.push(code);
      return unseen;
    }
    if (isMissingWord(word)) return Number.NaN;
    // A column of whole numbers with gaps often comes back from other tools as 1.0, 2.0.
    const whole = /^[+-]?\d+(\.0*)?$/.test(word) ? positions.get(String(Number(word))) : undefined;
    return whole ?? refuseValue(domain, word, placeOf(code));
  });
  if (strangers.length > 0) {
    const names = listed(strangers.slice(0, 5).map((code) => words[code]));
    const message = `${quoted(domain.name)} has ${counted(strangers.length, "symbol")} unseen in training`;
    warnings.push(
      warning("unseen-symbol", `${message}${strangers.length > 5 ? ", among them" : ":"} ${names}`, {
        place: placeOf(strangers[0]),
        help: Number.isNaN(unseen) ? "such a cell counts as missing" : "the model cannot choose such a label",
      }),
    );
  }
  const values = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) values[row] = codes[row] < 0 ? Number.NaN : indices[codes[row]];
  return values;
}
