import { hasGuides } from "../../ir/nets.js";
import { labelConditions, logNormaliser, refuseImpossible } from "../conditions.js";
import { type Dataset, type Stretch, sequenceAt, sequencesOf } from "../dataset.js";
import type { ModeCount } from "../engines/chain/invariant.js";
import type { Conditions, Path, Posterior } from "../engines/engine.js";
import { logSumExp } from "../log-sums.js";
import { AverageMarginals, atEachDraw, type Draws } from "../posterior/averaging.js";
import type { Program } from "../program.js";
import { hasWords, type PlacedWord, wordsAlong } from "../search/path-words.js";
import { besideInput } from "./beside-input.js";
import { codeColumns } from "./code-columns.js";
import {
  type Column,
  type Columns,
  frameColumns,
  marginalColumns,
  pathColumns,
  stacked,
  suffixesOf,
} from "./columns.js";
import { isContext, tiedColumns } from "./tied-columns.js";

// Each query takes a program whose parameters are set, and clamps the labels that the dataset holds.

export interface Score {
  logLikelihood: number;
  /** For a model with a guide: the figures are estimates of a lower bound. */
  isBound?: true;
  /** Under the approximation `diagonal`. */
  modes?: ModeCount;
  /** An impossible sequence has −Infinity. */
  sequences: { id: string; logLikelihood: number }[];
}

/** A beam may drop every path that could have reached the end. The search is then repeated without one. */
function unlessPruned<Result>(
  conditions: Conditions,
  run: (conditions: Conditions) => Result,
  isEmpty: (result: Result) => boolean,
): Result {
  const result = run(conditions);
  const isPruned = conditions.search?.beam !== undefined || conditions.search?.stack !== undefined;
  return isPruned && isEmpty(result) ? run(unpruned(conditions)) : result;
}

function unpruned(conditions: Conditions): Conditions {
  return { ...conditions, search: { ...conditions.search, beam: undefined, stack: undefined } };
}

/** Over draws, each sequence has the log of its mean likelihood. */
export function score(program: Program, data: Dataset, draws: Draws = []): Score {
  const { graph, engine } = program;
  const logs = data.ids.map((): number[] => []);
  atEachDraw(program, draws, () => {
    for (const [s, sequence] of sequencesOf(data).entries()) {
      const run = (conditions: Conditions): number => engine.logLikelihood(sequence, conditions);
      const conditions = labelConditions(graph, sequence);
      const log = unlessPruned(conditions, run, (own) => own === -Infinity);
      logs[s].push(log === -Infinity ? log : log - logNormaliser(program, sequence, conditions));
    }
  });
  const sequences = logs.map((own, s) => ({
    id: data.ids[s],
    logLikelihood: own.length > 1 ? logSumExp(own) - Math.log(own.length) : own[0],
  }));
  const total = sequences.reduce((sum, { logLikelihood }) => sum + logLikelihood, 0);
  return { logLikelihood: total, ...(hasGuides(graph) && { isBound: true }), sequences };
}

/** There is at least one. */
export function bestPathsOf({ engine }: Program, sequence: Stretch, conditions: Conditions, count: number): Path[] {
  const paths = unlessPruned(
    conditions,
    (own) => engine.bestPaths(sequence, own, count),
    ({ length }) => length === 0,
  );
  return paths.length > 0 ? paths : refuseImpossible(engine, sequence, unpruned(conditions));
}

function wordColumns(words: PlacedWord[], length: number): Column[] {
  const [names, firsts] = [new Array<string>(length).fill(""), new Float64Array(length)];
  for (const { word, from, to } of words) {
    names.fill(word, from, to);
    firsts[from] = 1;
  }
  return [
    ["word", names],
    ["word.first", firsts],
  ];
}

/** With `nbest`, each path's rows also bear its rank and its log probability. */
export function decode(program: Program, data: Dataset, nbest?: number): Columns {
  const { graph } = program;
  const blocks = sequencesOf(data).flatMap((sequence, s) => {
    const conditions = labelConditions(graph, sequence);
    const { automaton } = conditions;
    const normaliser = nbest === undefined ? 0 : logNormaliser(program, sequence, conditions);
    return bestPathsOf(program, sequence, conditions, nbest ?? 1).map((path, rank) => {
      const { values, logProbability } = path;
      const columns = frameColumns(data.ids[s], 0, sequence.length);
      for (const variable of graph.variables.filter((own) => !isContext(graph, own))) {
        const { name, type } = variable;
        const components = pathColumns(graph, variable, values.get(name) ?? new Float64Array(0));
        columns.push(...suffixesOf(graph, type).map((suffix, d): Column => [name + suffix, components[d]]));
      }
      columns.push(...tiedColumns(graph, values, sequence.length));
      columns.push(...codeColumns(program, sequence, "values"));
      if (hasWords(automaton)) columns.push(...wordColumns(wordsAlong(path, automaton), sequence.length));
      if (path.illegal) columns.push(["path.illegal", path.illegal]);
      if (nbest === undefined) return besideInput(data, s, columns);
      columns.push(["path.rank", new Float64Array(sequence.length).fill(rank + 1)]);
      columns.push(["path.logProbability", new Float64Array(sequence.length).fill(logProbability - normaliser)]);
      return besideInput(data, s, columns);
    });
  });
  return stacked(blocks);
}

export function posteriorOf(
  { engine }: Program,
  view: "filter" | "smooth",
  sequence: Stretch,
  conditions: Conditions,
): Posterior {
  const posterior = unlessPruned(
    conditions,
    (own) => engine[view](sequence, own),
    ({ logLikelihood }) => logLikelihood === -Infinity,
  );
  if (posterior.logLikelihood === -Infinity) refuseImpossible(engine, sequence, unpruned(conditions));
  return posterior;
}

/** For the sequences from `first` to `until`. */
export function marginals(
  program: Program,
  data: Dataset,
  view: "filter" | "smooth",
  draws: Draws = [],
  first = 0,
  until = data.ids.length,
): Columns {
  const { graph } = program;
  const sequences = Array.from({ length: until - first }, (_, s) => sequenceAt(data, first + s));
  const averages = sequences.map(() => new AverageMarginals(graph));
  const ready: (Map<string, Float64Array[]> | undefined)[] = [];
  atEachDraw(program, draws, () => {
    for (const [s, sequence] of sequences.entries()) {
      const conditions = labelConditions(graph, sequence);
      if (view === "smooth" && draws.length === 0) ready[s] = program.engine.smoothToColumns?.(sequence, conditions);
      if (!ready[s]) averages[s].add(posteriorOf(program, view, sequence, conditions).marginals);
    }
  });
  return stacked(
    sequences.map(({ length }, s) =>
      besideInput(data, first + s, [
        ...frameColumns(data.ids[first + s], 0, length),
        ...marginalColumns(graph, averages[s].result(), ready[s]),
        ...codeColumns(program, sequences[s], "moments"),
      ]),
    ),
  );
}
