import { baseOf, boundaryName, valuesOf } from "../../ir/lookup.js";
import type { Clamp, Conditions, Path } from "../engines/engine.js";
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
const PATHS_FOR_EACH_RIVAL = 4;

function scored(example: Example, conditions: Conditions, errors: number, scoring: PathScoring): Hypothesis[] {
  const [path] = scoring === "best" ? example.bestPaths(conditions) : [];
  const own = path ? example.along(path) : conditions;
  const log = path?.logProbability ?? example.weigh(conditions);
  return log > -Infinity ? [{ conditions: own, log, errors }] : [];
}

export function referenceOf(example: Example, scoring: PathScoring): Hypothesis {
  return scored(example, example.clamped, 0, scoring)[0];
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

/** A path's labels, at the frames where the example has some; against a transcript, its segments. */
function labelClampsOf(example: Example, path: Path): Clamp[] {
  const { automaton } = example.clamped;
  const clamps = example.labels.map((label) => ({
    ...label,
    values: example.labelsAlong(path, label.of).map((value, t) => (Number.isNaN(label.values[t]) ? Number.NaN : value)),
  }));
  if (!automaton) return clamps;
  const boundary = { op: "variable" as const, name: boundaryName(baseOf(automaton.of).name), lag: 0 };
  const segments = [automaton.of, boundary].map((of) => ({
    of,
    values: example.labelsAlong(path, of),
    mismatch: -Infinity,
  }));
  return [...clamps, ...segments];
}

function otherStrings(example: Example, count: number, scoring: PathScoring): Hypothesis[] {
  const { free } = example;
  const seen = new Set<string>();
  return example.bestPaths(free, PATHS_FOR_EACH_RIVAL * count + 1).flatMap((path) => {
    const [errors, clamps] = [example.errorsOf(path), labelClampsOf(example, path)];
    const key = clamps.map(({ values }) => values.join()).join(";");
    if (errors === 0 || seen.has(key) || seen.size === count) return [];
    seen.add(key);
    if (scoring === "best") return { conditions: example.along(path), log: path.logProbability, errors };
    return scored(example, { ...free, clamps: [...free.clamps, ...clamps] }, errors, scoring);
  });
}

/** Up to `count` wrong labellings, best first: among all the classes, or else among the best paths. */
export function rivalsOf(example: Example, count: number, scoring: PathScoring): Hypothesis[] {
  const rivals = hasClassesAlone(example) ? otherClasses(example, scoring) : otherStrings(example, count, scoring);
  return rivals.sort((a, b) => b.log - a.log).slice(0, count);
}
