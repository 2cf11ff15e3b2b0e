import type { Selector } from "../../ir/graph.js";
import type { Automaton } from "./search.js";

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
