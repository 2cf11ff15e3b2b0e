import type { Selector } from "../../ir/graph.js";
import type { Automaton, AutomatonArc } from "./search.js";

/** Allows one string of labels, with any boundaries. */
export function spelling(of: Selector, string: number[]): Automaton {
  const arcs = string.map((value, from) => ({ from, to: from + 1, value, logWeight: 0 }));
  return { of, arcs, finals: [...string.map(() => -Infinity), 0] };
}

/** `a+ b+ c+`. Each string has one way through it, so `a+ a+` is written `a a+`. */
export function repeating(of: Selector, string: number[]): Automaton {
  const { arcs, finals } = spelling(of, string);
  const loops = arcs.filter(({ value, to }) => string[to] !== value).map((arc) => ({ ...arc, from: arc.to }));
  return { of, arcs: [...arcs, ...loops], finals };
}

/** `_* a+ _* b+ _*`, with `_+` between equal labels. State 2i is after i labels and a blank; 2i − 1 is within the ith. */
export function amongBlanks(of: Selector, string: number[], blank: number): Automaton {
  const arc = (from: number, to: number, value: number): AutomatonArc => ({ from, to, value, logWeight: 0 });
  const arcs = string.flatMap((value, i) => {
    const within = 2 * i + 1;
    const sources = [within - 1, within, ...(i > 0 && string[i - 1] !== value ? [within - 2] : [])];
    return [
      ...sources.map((from) => arc(from, within, value)),
      arc(within, within + 1, blank),
      arc(within + 1, within + 1, blank),
    ];
  });
  const finals = Array.from({ length: 2 * string.length + 1 }, (_, state) =>
    state >= 2 * string.length - 1 ? 0 : -Infinity,
  );
  return { of, arcs: [arc(0, 0, blank), ...arcs], finals };
}
