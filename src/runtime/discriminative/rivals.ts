import { baseOf, boundaryName, valuesOf } from "../../ir/lookup.js";
import { refuseImpossible } from "../conditions.js";
import type { Clamp, Conditions, Path } from "../engines/engine.js";
import { spelling } from "../search/label-order.js";
import type { Automaton } from "../search/search.js";
import type { Example } from "./example.js";

/** One way to label a sequence. */
export interface Hypothesis {
  /** What `Example.weigh` takes for its gradient. */
  conditions: Conditions;
  log: number;
  errors: number;
}

/** A hypothesis scores the sum over the paths that it allows, or the best one. */
export type PathScoring = "sum" | "best";

/** Many of the best paths differ only in what has no label. */
export const PATHS_FOR_EACH_RIVAL = 4;

/** Most hypotheses are never weighed, so a path's conditions wait until they are read. */
function onPath(example: Example, path: Path, errors: number): Hypothesis {
  return {
    get conditions() {
      return example.along(path);
    },
    log: path.logProbability,
    errors,
  };
}

function scored(example: Example, conditions: Conditions, errors: number, scoring: PathScoring): Hypothesis[] {
  const hypotheses =
    scoring === "best"
      ? example.bestPaths(conditions).map((path) => onPath(example, path, errors))
      : [{ conditions, log: example.weigh(conditions), errors }];
  return hypotheses.filter(({ log }) => log > -Infinity);
}

export function referenceOf(example: Example, scoring: PathScoring): Hypothesis {
  const { program, sequence, clamped } = example;
  return scored(example, clamped, 0, scoring)[0] ?? refuseImpossible(program.engine, sequence, clamped);
}

/** Whether every label is a class of the whole sequence, so that the rivals can all be listed. */
export function hasClassesAlone(example: Example): boolean {
  return !example.clamped.automaton && example.labels.every(({ of }) => example.isClass(of));
}

function otherClasses(example: Example, scoring: PathScoring): Hypothesis[] {
  const { labels, free, program, sequence } = example;
  let choices: Clamp[][] = [[]];
  for (const label of labels) {
    const clamps = valuesOf(program.graph, label.of).map((_, value) => ({
      ...label,
      values: new Float64Array(sequence.length).fill(value),
    }));
    choices = choices.flatMap((earlier) => clamps.map((clamp) => [...earlier, clamp]));
  }
  return choices.flatMap((clamps) => {
    const errors = clamps.filter(({ values }, i) => values[0] !== labels[i].values[0]).length;
    return errors > 0 ? scored(example, { ...free, clamps: [...free.clamps, ...clamps] }, errors, scoring) : [];
  });
}

/** The label of each of a path's segments. */
function stringOf(example: Example, path: Path, { of }: Automaton): number[] {
  const firsts = path.values.get(boundaryName(baseOf(of).name));
  return [...example.labelsAlong(path, of).filter((_, t) => firsts?.[t] !== 0)];
}

/** A transcript allows many strings, by its pronunciations and silences. */
function accepts({ arcs, finals }: Automaton, string: number[]): boolean {
  let states = new Set([0]);
  for (const label of string)
    states = new Set(arcs.filter(({ from, value }) => value === label && states.has(from)).map(({ to }) => to));
  return [...states].some((state) => finals[state] > -Infinity);
}

function otherStrings(example: Example, count: number, scoring: PathScoring): Hypothesis[] {
  const { free, labels } = example;
  const transcript = example.clamped.automaton;
  const seen = new Set<string>();
  return example.bestPaths(free, PATHS_FOR_EACH_RIVAL * count + 1).flatMap((path) => {
    if (seen.size === count) return [];
    const clamps = example.labelClampsOf(path);
    const string = transcript ? stringOf(example, path, transcript) : [];
    const key = [string, ...clamps.map(({ values }) => values)].join(";");
    const isRight =
      clamps.every(({ values }, i) => values.every((value, t) => Object.is(value, labels[i].values[t]))) &&
      (!transcript || accepts(transcript, string));
    if (isRight || seen.has(key)) return [];
    seen.add(key);
    const errors = Math.max(1, example.errorsOf(path));
    if (scoring === "best") return onPath(example, path, errors);
    const automaton = transcript && spelling(transcript.of, string);
    return scored(example, { ...free, clamps: [...free.clamps, ...clamps], automaton }, errors, scoring);
  });
}

/** Up to `count` wrong labellings, best first: among all the classes, or else among the best paths. */
export function rivalsOf(example: Example, count: number, scoring: PathScoring): Hypothesis[] {
  const rivals = hasClassesAlone(example) ? otherClasses(example, scoring) : otherStrings(example, count, scoring);
  return rivals.sort((a, b) => b.log - a.log).slice(0, count);
}
