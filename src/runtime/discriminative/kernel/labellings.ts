import type { Clamp, Conditions, Path } from "../../engines/engine.js";
import type { Example } from "../example.js";
import { hasClassesAlone, PATHS_FOR_EACH_RIVAL, rivalsOf } from "../rivals.js";

/** A path's labels, at the frames where the example has some; against a transcript, at every frame. */
function labellingOf(example: Example, path: Path): Clamp[] {
  const { automaton } = example.clamped;
  const clamps = example.labelClampsOf(path);
  if (!automaton) return clamps;
  return [...clamps, { of: automaton.of, values: example.labelsAlong(path, automaton.of), mismatch: -Infinity }];
}

/** The wrong labellings of one example. Each is known by a name, and allows all of its alignments. */
export class WrongLabellings {
  /** All of them, where the labels are classes. */
  readonly classes: Map<string, Conditions> | undefined;

  constructor(private readonly example: Example) {
    const rivals = hasClassesAlone(example) ? rivalsOf(example, Infinity, "sum") : undefined;
    this.classes = rivals && new Map(rivals.map(({ conditions }, i) => [String(i), conditions]));
  }

  /** They include the one that most violates its margin, apart from `known` others. */
  candidates(known: number): Map<string, Conditions> {
    if (this.classes) return this.classes;
    const { example } = this;
    const { free } = example;
    const found = new Map<string, Conditions>();
    for (const path of example.bestPaths(example.costed(1), PATHS_FOR_EACH_RIVAL * (known + 1))) {
      if (found.size > known || example.errorsOf(path) === 0) continue;
      const clamps = labellingOf(example, path);
      found.set(clamps.map(({ values }) => values.join()).join(";"), { ...free, clamps: [...free.clamps, ...clamps] });
    }
    return found;
  }
}

/** The frames at which two paths differ in a label that the example has. */
export function distanceBetween(example: Example, right: Path, wrong: Path): number {
  const [ours, theirs] = [labellingOf(example, right), labellingOf(example, wrong)];
  let distance = 0;
  for (let t = 0; t < example.sequence.length; t++)
    if (ours.some(({ values }, i) => !Object.is(values[t], theirs[i].values[t]))) distance++;
  return distance;
}
