import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Selector, Stage } from "../../ir/graph.js";
import { baseOf, boundaryName, valuesOf, variableNamed } from "../../ir/lookup.js";
import { clampsOf, labelConditions, refuseImpossible, withoutLabels } from "../conditions.js";
import { type Dataset, type Stretch, sequenceIndexOf, sequencesOf } from "../dataset.js";
import type { Clamp, Conditions, Path } from "../engines/engine.js";
import { selectorTable } from "../expressions/selectors.js";
import { aligned } from "../metrics/alignment.js";
import type { Program } from "../program.js";

/** For each frame. Beyond this, an optimiser would take the rounding of two logs' difference for a gain. */
const LARGEST_LOG = 1e8;

/** Statistics whose expected log densities count for an objective, and against it. */
export interface Sums {
  numerator: Float64Array;
  denominator: Float64Array;
}

/** A labelled sequence, and the passes over it that every criterion is made of. They run at the program's θ. */
export class Example {
  readonly free: Conditions;
  /** The clamps that say what is right. */
  readonly labels: Clamp[];

  constructor(
    readonly program: Program,
    readonly sequence: Stretch,
    keepsBoundaries = false,
    readonly clamped: Conditions = labelConditions(program.graph, sequence),
  ) {
    const hard = this.clamped.clamps.filter(
      ({ mismatch, values }) => mismatch === -Infinity && !values.every(Number.isNaN),
    );
    const marks = program.graph.segments.map(({ name }) => boundaryName(name));
    this.labels = hard.filter(({ of }) => !marks.includes(baseOf(of).name));
    const free = withoutLabels(this.clamped);
    const boundaries = keepsBoundaries ? hard.filter((clamp) => !this.labels.includes(clamp)) : [];
    this.free = { ...free, clamps: [...free.clamps, ...boundaries] };
  }

  get isLabelled(): boolean {
    return this.labels.length > 0 || this.clamped.automaton !== undefined;
  }

  /** Whether a label holds for the whole sequence, so that a mistake in it counts once. */
  isClass(of: Selector): boolean {
    const { scope, within } = variableNamed(this.program.graph, baseOf(of).name);
    return scope === "sequence" && !within;
  }

  /** The free pass, with `margin` added to a path's log score for each label that it gets wrong. */
  costed(margin: number): Conditions {
    return {
      ...this.free,
      clamps: [...this.free.clamps, ...this.labels.map((clamp) => ({ ...clamp, mismatch: margin }))],
    };
  }

  /** The conditions that leave one path, with its mixtures still summed out. */
  along(path: Path): Conditions {
    const { graph, plan } = this.program;
    const labelled = this.labels.map(({ of }) => baseOf(of).name);
    const isSummed = (name: string): boolean => plan.mixtures.includes(name) && !labelled.includes(name);
    const clamps = clampsOf(graph, path).filter(({ of }) => !isSummed(baseOf(of).name));
    return { ...this.free, clamps: [...this.free.clamps, ...clamps] };
  }

  /** The log of the total score under some conditions. With `sums`, adds `weight` times its gradient. */
  weigh(conditions: Conditions, weight = 0, sums?: Sums, isFollowed = false): number {
    const { engine } = this.program;
    const log =
      sums && weight !== 0
        ? engine.expect(
            this.sequence,
            { ...conditions, weight: Math.abs(weight), isFollowed },
            weight > 0 ? sums.numerator : sums.denominator,
          )
        : engine.logLikelihood(this.sequence, conditions);
    if (log === -Infinity && conditions === this.clamped) refuseImpossible(engine, this.sequence, conditions);
    return Math.abs(log) > LARGEST_LOG * this.sequence.length && log !== -Infinity ? Number.NaN : log;
  }

  /** One such log less another. With `sums`, adds `weight` times its gradient. */
  contrast(favoured: Conditions, opposed: Conditions, weight: number, sums?: Sums): number {
    return this.weigh(favoured, weight, sums, true) - this.weigh(opposed, -weight, sums);
  }

  bestPaths(conditions: Conditions, count = 1): Path[] {
    return this.program.engine.bestPaths(this.sequence, conditions, count);
  }

  bestPath(conditions: Conditions): Path {
    return this.bestPaths(conditions)[0] ?? refuseImpossible(this.program.engine, this.sequence, conditions);
  }

  /** One path's log score less another's. With `sums`, adds its gradient. */
  lead(favoured: Path, opposed: Path, sums?: Sums): number {
    return this.weigh(this.along(favoured), 1, sums) - this.weigh(this.along(opposed), -1, sums);
  }

  /** A path's value of a label at each frame. */
  labelsAlong({ values }: Path, of: Selector): Float64Array {
    const table = selectorTable(this.program.graph, of);
    return (values.get(baseOf(of).name) ?? new Float64Array(0)).map((value) => table[value]);
  }

  /** A path's labels, at the frames where the example has some. */
  labelClampsOf(path: Path): Clamp[] {
    return this.labels.map((label) => ({
      ...label,
      values: this.labelsAlong(path, label.of).map((value, t) => (Number.isNaN(label.values[t]) ? Number.NaN : value)),
    }));
  }

  /** The labels that a path gets wrong; against a transcript without times, its edit distance. */
  errorsOf(path: Path): number {
    const wrong = this.labels.map(({ of, values }) => {
      const own = this.labelsAlong(path, of).subarray(0, this.isClass(of) ? 1 : undefined);
      return own.filter((value, t) => !Number.isNaN(values[t]) && value !== values[t]).length;
    });
    return wrong.reduce((a, b) => a + b, this.editsOf(path));
  }

  private editsOf(path: Path): number {
    const { automaton } = this.clamped;
    const label =
      automaton && this.program.graph.labels.find(({ of }) => baseOf(of).name === baseOf(automaton.of).name);
    const transcript = label && this.sequence.data.transcripts?.get(label.name)?.[sequenceIndexOf(this.sequence)];
    if (!label || !transcript) return 0;
    const firsts = path.values.get(boundaryName(baseOf(label.of).name));
    const blank = valuesOf(this.program.graph, label.of).indexOf(label.blank ?? "");
    const decoded = [...this.labelsAlong(path, label.of)].filter((value, t, all) =>
      firsts ? firsts[t] === 1 : value !== all[t - 1] && value !== blank,
    );
    const pairs = aligned(transcript.map(String), decoded.map(String));
    return pairs?.filter(([right, own]) => right !== own).length ?? transcript.length;
  }
}

export function isSamePath(a: Path, b: Path): boolean {
  return [...a.values].every(([name, own]) => b.values.get(name)?.every((value, t) => value === own[t]));
}

/** About `most` of them. Steps of the golden ratio spread evenly over any order of the examples, sorted or cyclic. */
export function sampleOf(examples: Example[], most: number): Example[] {
  return examples.filter((_, i) => ((i * (Math.sqrt(5) - 1)) / 2) % 1 < most / examples.length);
}

/** The sequences that have labels; the others say nothing to a discriminative stage. */
export function examplesOf(program: Program, data: Dataset, { method, options, span }: Stage): Example[] {
  const examples = sequencesOf(data)
    .map((sequence) => new Example(program, sequence, options.boundaries === "known"))
    .filter(({ isLabelled }) => isLabelled);
  if (examples.length > 0) return examples;
  return fail("no-labels", `${quoted(method)} learns to tell labels apart, and the data has none`, {
    place: program.graph.labels[0]?.span ?? span,
    help: "fill this column in",
  });
}
