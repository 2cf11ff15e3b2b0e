import { baseOf, boundaryName } from "../../ir/lookup.js";
import type { Path } from "../engines/engine.js";
import type { Automaton } from "./search.js";
import { isPause } from "./sentences.js";

/** The frames from ≤ t < to. */
export interface PlacedWord {
  word: string;
  from: number;
  to: number;
}

export function hasWords(automaton: Automaton | undefined): automaton is Automaton {
  return automaton?.arcs.some(({ word }) => word !== undefined) ?? false;
}

export function wordsAlong({ values, arcs = new Int32Array(0) }: Path, automaton: Automaton): PlacedWord[] {
  const firsts = values.get(boundaryName(baseOf(automaton.of).name)) ?? [];
  const words: PlacedWord[] = [];
  for (let from = 0, to = 1; to <= arcs.length; to++) {
    if (firsts[to] === 0) continue;
    const arc = automaton.arcs[arcs[to - 1]];
    if (arc.word !== undefined) words.push({ word: arc.word, from, to });
    if (arc.word !== undefined || isPause(arc)) from = to;
  }
  return words;
}
