import { fail } from "../../diagnostics/trellis-error.js";
import type { Phrase } from "./grammar.js";

/** A state of a deterministic automaton over words, which starts in its first state. */
export interface WordState {
  next: Map<string, number>;
  isFinal: boolean;
}

interface Point {
  words: [word: string, to: number][];
  skips: number[];
}

const MOST_STEPS = 2_000_000;
const [START, END] = [0, 1];

function pointsOf(phrase: Phrase, spend: (steps: number) => void): Point[] {
  const points: Point[] = [];
  const fresh = (): number => points.push({ words: [], skips: [] }) - 1;
  const pending: [Phrase, from: number, to: number][] = [[phrase, fresh(), fresh()]];
  for (const [own, from, to] of pending) {
    spend("items" in own ? own.items.length : 1);
    if (own.kind === "word") points[from].words.push([own.word.text, to]);
    else if (own.kind === "group") {
      // A loop has points of its own, so that it cannot lead into its neighbours.
      const [first, last] = [fresh(), fresh()];
      points[from].skips.push(first, ...(own.mayLack ? [to] : []));
      points[last].skips.push(to, ...(own.mayRepeat ? [first] : []));
      pending.push([own.of, first, last]);
    } else {
      let here = from;
      own.items.forEach((item, i) => {
        const next = own.kind === "sequence" && i + 1 < own.items.length ? fresh() : to;
        pending.push([item, here, next]);
        if (own.kind === "sequence") here = next;
      });
    }
  }
  return points;
}

/**
 * The subset construction. Each word sequence gets one path, so a sum over paths counts it once however ambiguous the
 * grammar is. The `filler` may come any number of times, anywhere.
 */
export function wordNetwork(phrase: Phrase, file: string, filler?: string): WordState[] {
  let steps = 0;
  const spend = (more: number): void => {
    steps += more;
    if (steps <= MOST_STEPS) return;
    fail("too-large", "the grammar is too large, once its definitions are written out", {
      place: { file },
      help: "use a loop in place of long runs of choices",
    });
  };
  const points = pointsOf(phrase, spend);
  const subsets: number[][] = [];
  const [byTargets, bySubset] = [new Map<string, number>(), new Map<string, number>()];
  const stateOf = (targets: number[]): number => {
    const known = byTargets.get(targets.join());
    if (known !== undefined) return known;
    const reached = new Set(targets);
    for (const point of reached) for (const skip of points[point].skips) reached.add(skip);
    spend(reached.size);
    const subset = [...reached]
      .filter((point) => point === END || points[point].words.length > 0)
      .sort((a, b) => a - b);
    const state = bySubset.get(subset.join()) ?? subsets.push(subset) - 1;
    bySubset.set(subset.join(), state);
    byTargets.set(targets.join(), state);
    return state;
  };
  stateOf([START]);
  const states: WordState[] = [];
  for (const subset of subsets) {
    const targets = new Map<string, number[]>(filler === undefined ? [] : [[filler, [...subset]]]);
    for (const { words } of subset.map((point) => points[point])) {
      spend(words.length);
      for (const [word, to] of words) if (!targets.get(word)?.push(to)) targets.set(word, [to]);
    }
    states.push({
      next: new Map(Array.from(targets, ([word, own]) => [word, stateOf(own)])),
      isFinal: subset.includes(END),
    });
  }
  return states;
}
