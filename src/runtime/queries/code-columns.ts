import { guidedStreams } from "../../ir/nets.js";
import type { Stretch } from "../dataset.js";
import type { Program } from "../program.js";
import { type Column, suffixesOf, valueColumns } from "./columns.js";

/** The guided states of one sequence: their guides' means as `values`, or their means and variances. */
export function codeColumns({ graph, nets }: Program, sequence: Stretch, view: "values" | "moments"): Column[] {
  return guidedStreams(graph).flatMap(({ name, type }) => {
    const code = nets?.encoded(sequence).data.codes?.get(name);
    if (!code) return [];
    const suffixes = suffixesOf(graph, type);
    const named = (prefix: string, values: Float64Array): Column[] =>
      valueColumns(graph, type, values).map((column, d) => [prefix + suffixes[d], column]);
    if (view === "values") return named(name, code.means);
    return [...named(`${name}.mean`, code.means), ...named(`${name}.variance`, code.variances)];
  });
}
