import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Variable } from "../../ir/graph.js";
import { boundaryName, domainNamed } from "../../ir/lookup.js";
import { labelConditions } from "../conditions.js";
import { type Dataset, rowsOf, type Stretch, sequencesOf } from "../dataset.js";
import { bestLabels, normalisedInformation, purityOf } from "../metrics/clustering.js";
import { type Confusion, countOf, Pairs } from "../metrics/confusion.js";
import { DROPPED } from "../metrics/fold.js";
import { type Span, spansOf } from "../metrics/spans.js";
import { type LabelEvaluation, Tally } from "../metrics/tally.js";
import type { Program } from "../program.js";
import type { Marking } from "./evaluate.js";
import { tooLongToAlign, unusedFold } from "./evaluate.js";
import type { ForeignLabels } from "./foreign-labels.js";
import { bestPathsOf, posteriorOf } from "./inference.js";

/** How well a variable that was learned without labels follows a column of them. */
export interface Agreement extends Pick<LabelEvaluation, "errorRate" | "edits" | "boundaries"> {
  variable: string;
  /** What `purity`, `nmi` and `contingency` count, and how many of those have a label. */
  unit: "sequence" | "frame";
  total: number;
  purity: number;
  /** I(variable; label) / H(label) */
  nmi: number;
  /** How many of the variable's values were decoded. */
  used: number;
  /** Of a state, its runs. `overSegmentation` is `decoded` / `total`. */
  segments?: { total: number; decoded: number; overSegmentation: number; purity: number };
  contingency: Confusion;
}

/** One sequence. Both sides leave out the frames that have no label. */
interface Sides {
  labels: (string | undefined)[];
  wanted: Span<string>[];
  found: Span<string>[];
}

function defaultVariable({ model, plan }: Program): Variable {
  const discrete = model.variables.filter(({ type }) => type.kind === "discrete");
  return (
    discrete.find(({ name }) => name === model.segments[0]?.name) ??
    discrete.find(({ scope }) => scope === "sequence") ??
    discrete.find(({ name }) => !plan.mixtures.includes(name)) ??
    discrete[0] ??
    fail("no-labels", "the model has no discrete hidden variable to hold against a column", { place: model.span })
  );
}

const isLatent = ({ scope, within }: Variable): boolean => scope === "sequence" && !within;

/** A latent's most probable value at each frame, or else the best path's values and where its segments begin. */
function decided(program: Program, variable: Variable, sequence: Stretch): [Float64Array, Float64Array | undefined] {
  const conditions = labelConditions(program.graph, sequence);
  if (isLatent(variable)) {
    const rows = posteriorOf(program, "smooth", sequence, conditions).marginals.get(variable.name) ?? [];
    let best = 0;
    for (let value = 1; value < rows.length / sequence.length; value++) if (rows[value] > rows[best]) best = value;
    return [new Float64Array(sequence.length).fill(best), undefined];
  }
  const [{ values }] = bestPathsOf(program, sequence, conditions, 1);
  return [values.get(variable.name) ?? new Float64Array(0), values.get(boundaryName(variable.name))];
}

/** The label of the reference segment that overlaps each found one most. */
function addOverlaps(pairs: Pairs, { wanted, found }: Sides): void {
  let first = 0;
  for (const { label, from, to } of found) {
    const overlap = (i: number): number => Math.min(to, wanted[i].to) - Math.max(from, wanted[i].from);
    while (wanted[first].to <= from) first++;
    let best = first;
    for (let i = first + 1; i < wanted.length && wanted[i].from < to; i++) if (overlap(i) > overlap(best)) best = i;
    pairs.add(wanted[best].label, label);
  }
}

function segmentFigures(all: Sides[], contingency: Confusion, names: string[], tolerance: number): Partial<Agreement> {
  const [tally, overlaps, best] = [new Tally(tolerance), new Pairs(), bestLabels(contingency)];
  for (const sides of all) {
    const mapped = spansOf(sides.found.map(({ label }) => best.get(label)?.label ?? DROPPED));
    tally.addOrder(
      sides.wanted.map(({ label }) => label),
      mapped.map(({ label }) => label),
    );
    tally.addBoundaries(sides.wanted, sides.found);
    addOverlaps(overlaps, sides);
  }
  const [total, decoded] = (["wanted", "found"] as const).map((side) =>
    all.reduce((sum, sides) => sum + sides[side].length, 0),
  );
  const { errorRate, edits } = tally.result("frame", "segment", names) ?? {};
  return {
    ...(edits && { errorRate, edits }),
    segments: { total, decoded, overSegmentation: decoded / total, purity: purityOf(overlaps.confusion(names)) },
    boundaries: tally.boundaryFigures(),
  };
}

export function agreement(
  program: Program,
  data: Dataset,
  reference: ForeignLabels,
  marking: Marking,
  variable = defaultVariable(program),
): { agreement: Agreement; warnings: Diagnostic[] } {
  const { fold, tolerance } = marking;
  const column = quoted(String(reference.column));
  const folded = reference.names.map((name) => fold.get(name) ?? name);
  if (!reference.values.some((value) => folded[value])) {
    const cause = fold.size > 0 ? "empty, dropped by the fold, or without times" : "empty, or without times";
    fail("no-labels", `the labels in ${column} are ${cause}`, { place: data.placeOf?.(0) });
  }
  const names = domainNamed(program.model, variable.name).values ?? [];
  const used = new Set<number>();
  const all = sequencesOf(data).map((sequence): Sides => {
    const [values, firsts] = decided(program, variable, sequence);
    for (const value of values) used.add(value);
    const labels = Array.from(rowsOf(reference.values, sequence), (value) => folded[value] || undefined);
    const units = labels.map((label, t) => label && names[values[t]]);
    const known = rowsOf(reference.firsts, sequence);
    return { labels, wanted: spansOf(labels, (t) => known[t] === 1), found: spansOf(units, (t) => firsts?.[t] === 1) };
  });
  const isBySequence =
    isLatent(variable) && all.every(({ wanted }) => wanted.every(({ label }) => label === wanted[0].label));
  const pairs = new Pairs();
  for (const { labels, found } of all)
    for (const { label, from, to } of isBySequence ? found.slice(0, 1) : found)
      for (let t = from; t < (isBySequence ? from + 1 : to); t++) pairs.add(labels[t] ?? null, label);
  const ranks = new Map(names.map((name, rank) => [name, rank]));
  const contingency = pairs.confusion([]).sort((a, b) => Number(ranks.get(a.decoded)) - Number(ranks.get(b.decoded)));
  const result: Agreement = {
    variable: variable.name,
    unit: isBySequence ? "sequence" : "frame",
    total: countOf(contingency, () => true),
    purity: purityOf(contingency),
    nmi: normalisedInformation(contingency),
    used: used.size,
    ...(!isLatent(variable) && segmentFigures(all, contingency, folded, tolerance)),
    contingency,
  };
  const warnings = [
    ...(result.segments && !result.edits ? [tooLongToAlign(variable.name)] : []),
    ...unusedFold(marking, reference.names, `the labels in ${column}`),
  ];
  return { agreement: result, warnings };
}
