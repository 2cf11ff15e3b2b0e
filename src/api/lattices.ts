import { type NamedLattice, readSlf, slfPieces } from "../data/formats/slf.js";
import { EMPTY, type Lattice, lengthOfLattice, trimmed } from "../data/lattice.js";
import { fail } from "../diagnostics/trellis-error.js";
import { listed, quoted } from "../diagnostics/wording.js";
import { composed, reweighted, selfExpanded } from "../runtime/lattices/composition.js";
import { bestEdgePaths, totalOf } from "../runtime/lattices/distances.js";
import type { LanguageModel } from "../runtime/lattices/language-model.js";
import { keptBy, type Pruning } from "../runtime/lattices/making.js";
import { oracleErrors, segmentsOf } from "../runtime/lattices/measures.js";
import { USUAL_STRENGTH } from "../runtime/lattices/pruners.js";
import { segmentSetOf } from "../runtime/lattices/segment-set.js";
import { quoting } from "./compilation.js";
import { textFileOf } from "./formats.js";
import { OptionError } from "./option-error.js";
import { checkOptions } from "./option-rules.js";
import type { PruneOptions } from "./options.js";

export interface RescoreOptions {
  /** Its log probabilities replace the label scores. */
  languageModel?: LanguageModel;
  /** These two replace the lattices' own. */
  labelScale?: number;
  insertionPenalty?: number;
}

export interface LatticePath {
  sequence: string;
  /** From 1. */
  rank: number;
  score: number;
  /** Each covers the frames `from` ≤ t < `to`. */
  segments: { label: string; from: number; to: number }[];
}

export interface LatticeMeasures {
  id: string;
  frames: number;
  vertices: number;
  /** Those that bear a label. */
  edges: number;
  /** Edges that differ in label or time. */
  segments: number;
  /** The shortest distances: in the tropical semiring, and in the log semiring. */
  best: number;
  total: number;
  /** The length of the reference, or without one that of the best path. */
  labels: number;
  /** With a reference: the edits that the best path needs, and the fewest that any does. */
  errors?: number;
  oracleErrors?: number;
}

export interface LatticeSummary {
  edges: number;
  segments: number;
  /** Edges for each label. */
  density: number;
  /** Edits for each label, over the sequences that have a reference. */
  errorRate?: number;
  oracleErrorRate?: number;
  sequences: LatticeMeasures[];
}

/** @internal */
export interface LatticeEntry extends NamedLattice {
  reference?: { labels: readonly string[]; nameOf(label: string): string };
}

/** @internal */
export function pruningOf({ prune = "max-marginal", strength, seed }: PruneOptions): Pruning {
  if (prune === "none" && strength !== undefined) throw new OptionError("strength", "is not for the pruner `none`");
  if (prune !== "random" && seed !== undefined) throw new OptionError("seed", "is for the pruner `random`");
  return { prune, strength: strength ?? USUAL_STRENGTH, seed: seed ?? 0 };
}

const weighted = ({ lattice, labelScale, insertionPenalty }: NamedLattice): Lattice =>
  reweighted(lattice, labelScale, insertionPenalty);

function pathsOf(entry: NamedLattice, count: number): LatticePath[] {
  const { names, frames, tails, heads, labels } = entry.lattice;
  return bestEdgePaths(weighted(entry), count).map(({ log, edges }, index) => ({
    sequence: entry.id,
    rank: index + 1,
    score: log,
    segments: edges
      .filter((e) => labels[e] !== EMPTY)
      .map((e) => ({ label: names[labels[e]], from: frames[tails[e]], to: frames[heads[e]] })),
  }));
}

function measuresOf(entry: LatticeEntry): LatticeMeasures {
  const { id, reference } = entry;
  const lattice = weighted(entry);
  const [best] = bestEdgePaths(lattice, 1);
  const isBest = new Uint8Array(lattice.tails.length);
  for (const e of best.edges) isBest[e] = 1;
  const [edges, frames] = [segmentsOf(lattice), lengthOfLattice(lattice)];
  const measures = {
    id,
    frames,
    vertices: lattice.frames.length,
    edges: edges.length,
    segments: segmentSetOf(edges, frames).labels.length,
    best: best.log,
    total: totalOf(lattice, "sum"),
    labels: reference?.labels.length ?? best.edges.filter((e) => lattice.labels[e] !== EMPTY).length,
  };
  if (!reference) return measures;
  const errorsOf = (own: Lattice): number => oracleErrors(own, reference.labels, own.names.map(reference.nameOf));
  return { ...measures, errors: errorsOf(trimmed(lattice, isBest)), oracleErrors: errorsOf(lattice) };
}

function sumOf(sequences: LatticeMeasures[], name: Exclude<keyof LatticeMeasures, "id">): number {
  return sequences.reduce((total, own) => total + (own[name] ?? 0), 0);
}

/** A lattice for each of some sequences. No method changes them. */
export class Lattices {
  /** @internal */
  constructor(
    /** @internal */
    readonly entries: LatticeEntry[],
  ) {}

  get ids(): string[] {
    return this.entries.map(({ id }) => id);
  }

  private changed(change: (entry: LatticeEntry) => Partial<LatticeEntry>): Lattices {
    return new Lattices(this.entries.map((entry) => ({ ...entry, ...change(entry) })));
  }

  prune(options: PruneOptions = {}): Lattices {
    checkOptions(options, ["prune", "strength", "seed"]);
    const pruning = pruningOf(options);
    return this.changed((entry) => ({ lattice: trimmed(entry.lattice, keptBy(weighted(entry), entry.id, pruning)) }));
  }

  /** Self-expansion: the same paths, in which each vertex tells which edge came before it. */
  expand(): Lattices {
    return this.changed(({ lattice }) => ({ lattice: selfExpanded(lattice) }));
  }

  rescore(options: RescoreOptions): Lattices {
    checkOptions(options ?? {}, ["languageModel", "labelScale", "insertionPenalty"]);
    const { languageModel, labelScale, insertionPenalty } = options ?? {};
    return this.changed((entry) => {
      const lattice = languageModel ? composed(entry.lattice, languageModel) : entry.lattice;
      if (lattice.tails.length === 0) {
        fail("impossible", `the language model allows no path in the lattice of ${quoted(entry.id)}`, {
          place: entry.place,
          help: `it must know the labels, such as ${listed(lattice.names, "and", 5)}; or prune less`,
        });
      }
      return {
        lattice,
        labelScale: labelScale ?? entry.labelScale,
        insertionPenalty: insertionPenalty ?? entry.insertionPenalty,
      };
    });
  }

  /** Each sequence's best paths, best first. */
  best(options: { nbest?: number } = {}): LatticePath[] {
    checkOptions(options, ["nbest"]);
    return this.entries.flatMap((entry) => pathsOf(entry, options.nbest ?? 1));
  }

  /** The same lattices, with the right labels of some sequences, by name, for `measure`. */
  withReferences(references: Record<string, readonly string[]>): Lattices {
    const known = new Map(Object.entries(references ?? {}));
    const ids = new Set(this.ids);
    for (const [id, labels] of known) {
      if (!ids.has(id)) throw new OptionError("references", `names ${quoted(id)}, which has no lattice`);
      if (!Array.isArray(labels) || labels.some((label) => typeof label !== "string"))
        throw new OptionError("references", `must give ${quoted(id)} a list of labels`);
    }
    return this.changed(({ id }) => {
      const labels = known.get(id);
      return { reference: labels && { labels, nameOf: (label) => label } };
    });
  }

  measure(): LatticeSummary {
    const sequences = this.entries.map(measuresOf);
    const labelled = sequences.filter(({ errors }) => errors !== undefined);
    const [edges, labels] = [sumOf(sequences, "edges"), sumOf(labelled, "labels")];
    return {
      edges,
      segments: sumOf(sequences, "segments"),
      density: edges / sumOf(sequences, "labels"),
      ...(labels > 0 && {
        errorRate: sumOf(labelled, "errors") / labels,
        oracleErrorRate: sumOf(labelled, "oracleErrors") / labels,
      }),
      sequences,
    };
  }

  /** All of them, in HTK's Standard Lattice Format. */
  save(): string {
    return this.entries.flatMap((entry) => [...slfPieces(entry)]).join("");
  }
}

export interface LatticeFile {
  file: string;
  source: string | Uint8Array;
}

function latticesIn({ file, source }: LatticeFile): NamedLattice[] {
  return quoting(textFileOf(source, file), (text) => readSlf(text.source, file));
}

/** Reads one file's contents, or several files, in HTK's Standard Lattice Format. */
export function readLattices(content: string | Uint8Array | LatticeFile[], name = "lattices.slf"): Lattices {
  const entries = (Array.isArray(content) ? content : [{ file: name, source: content }]).flatMap(latticesIn);
  const ids = new Set<string>();
  for (const { id, place } of entries) {
    if (ids.has(id))
      fail("bad-lattice", `there are two lattices of ${quoted(id)}`, { place, help: "give each its own `UTTERANCE=`" });
    ids.add(id);
  }
  return new Lattices(entries);
}
