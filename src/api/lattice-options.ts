import type { Table } from "../data/table.js";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { listed } from "../diagnostics/wording.js";
import { readsLatticeScore } from "../ir/features.js";
import type { Graph } from "../ir/graph.js";
import type { Binding } from "../runtime/binding/bind.js";
import type { Dataset } from "../runtime/dataset.js";
import { matcher, requireSegments, withLattices } from "../runtime/lattices/binding.js";
import { latticesOf } from "../runtime/lattices/making.js";
import { referencesIn } from "../runtime/lattices/reference.js";
import type { Program } from "../runtime/program.js";
import { withUsableLabels } from "../runtime/usable-labels.js";
import { type LatticeEntry, Lattices, pruningOf } from "./lattices.js";
import type { BestPathOptions, LatticeOptions } from "./options.js";

/** The data, limited to the lattices that the options give. */
export function withinLattices(
  program: Program,
  data: Dataset,
  tables: Table[],
  { lattices, beam, search }: Pick<BestPathOptions, "lattices" | "beam" | "search">,
): { data: Dataset; warnings: Diagnostic[] } {
  if (!lattices && readsLatticeScore(program.graph)) {
    fail("no-lattice", "`latticeScore()` reads a lattice, and there is none", {
      place: program.graph.segments[0].span,
      help: "make lattices with `trellis lattice`, and give them with `--lattices`",
    });
  }
  const files = tables.map(({ name }) => name);
  const limited = lattices ? withLattices(program, data, lattices.entries, files) : { data, warnings: [] };
  const { pairFactors = [], passed = [] } = program.plan.segments ?? {};
  if ((beam !== undefined || search === "stack") && (pairFactors.length > 0 || (lattices && passed.length === 0))) {
    const message = "a beam or a stack is not used within lattices, or with features of label pairs";
    limited.warnings.push(warning("unused-option", message, { help: "that search is exact" }));
  }
  return limited;
}

/** Each lattice with its sequence's labels, if the data has any. */
function withReferences(graph: Graph, labelled: Dataset, entries: LatticeEntry[], files: string[]): Lattices {
  const [{ transcripts, nameOf }, find] = [referencesIn(graph, labelled), matcher(entries, files)];
  const found = new Map(labelled.ids.map((id, s) => [find(id), transcripts[s]]));
  return new Lattices(
    entries.map((entry) => {
      const labels = found.get(entry);
      return { ...entry, reference: labels && { labels, nameOf } };
    }),
  );
}

export function madeLattices(
  program: Program,
  data: Dataset,
  labelled: Dataset,
  options: LatticeOptions & { frameStep: number },
): Lattices {
  const { span } = program.graph.segments[0] ?? program.graph;
  requireSegments(program);
  if (options.keepReference && !referencesIn(program.graph, labelled).transcripts.some((labels) => labels))
    fail("no-labels", "there is no reference to keep: the data has no labels of the segments", { place: span });
  const right = options.keepReference
    ? { ...withUsableLabels(program, labelled).data, search: data.search, lattices: data.lattices }
    : undefined;
  const entries = latticesOf(program, data, pruningOf(options), right).map((lattice, s) => ({
    id: data.ids[s],
    lattice,
    labelScale: 1,
    insertionPenalty: 0,
    frameStep: options.frameStep,
  }));
  return withReferences(program.graph, labelled, entries, []);
}

export function labelledLattices({ graph, data }: Binding, { entries }: Lattices, tables: Table[]): Lattices {
  const files = tables.map(({ name }) => name);
  const lattices = withReferences(graph, data, entries, files);
  if (lattices.entries.some(({ reference }) => reference)) return lattices;
  return fail("no-labels", "no lattice's sequence has labels of its segments in this data", {
    place: { file: files[0] },
    help: `there are lattices for ${listed(lattices.ids, "and", 3)}`,
  });
}
