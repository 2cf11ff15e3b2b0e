import type { DataRows } from "../data/memory-table.js";
import { quoted } from "../diagnostics/wording.js";
import type { Graph, Label } from "../ir/graph.js";
import { bind } from "../runtime/binding/bind.js";
import type { Program } from "../runtime/program.js";
import { OnlineFilter } from "../runtime/queries/online-filter.js";
import type { Warn } from "./compilation.js";
import { tablesOf } from "./data.js";
import { labelsNamed } from "./given.js";
import { OptionError } from "./option-error.js";

/** Filters one sequence as its frames arrive. */
export interface StepFilter {
  /** Takes one row of data, and returns the row that `filter` would give for it with `draws: 0`. */
  step(row: DataRows[number]): Record<string, number>;
  /** Of the frames so far. */
  readonly logLikelihood: number;
}

/** @internal The labels that are given, which each row must be able to hold. */
export function labelsInRows(graph: Graph, given: string[] | undefined): Label[] {
  const labels = labelsNamed(graph, given);
  const inCells = labels.filter(({ format }) => format !== "transcript" && format !== "file").map(({ name }) => name);
  const other = given?.find((name) => !inCells.includes(name));
  if (other) throw new OptionError("given", `cannot name ${quoted(other)} for a frame at a time; use \`filter\``);
  return labels;
}

/** @internal Each row is bound together with the `memory` rows before it, which its lags read. */
export function stepFilter(
  program: Program,
  labels: Label[],
  memory: number,
  guarded: <Result>(work: () => Result) => Result,
  warn: Warn,
): StepFilter {
  const filter = new OnlineFilter(program);
  warn(program.plan.approximations);
  let recent: DataRows = [];
  return {
    step: (row) =>
      guarded(() => {
        const { sequence: _, ...cells } = row;
        const rows = [...recent.slice(-memory), structuredClone(cells)];
        const { data, warnings } = bind(program.graph, tablesOf(rows), labels);
        const result = filter.step(data);
        recent = rows;
        warn(warnings.filter(({ place }) => place?.line === rows.length));
        return result;
      }),
    get logLikelihood(): number {
      return filter.logLikelihood;
    },
  };
}
