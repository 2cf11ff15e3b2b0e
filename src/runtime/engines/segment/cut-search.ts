import { part, type Stretch } from "../../dataset.js";
import type { Scope } from "../../expressions/selectors.js";
import type { Clamp, Conditions, Semiring } from "../engine.js";
import { GaussianEngine } from "../gaussian/gaussian-engine.js";
import type { Body } from "./body.js";
import { PathScorer } from "./path-scorer.js";
import type { SequenceScorer, Variant } from "./segment-scorer.js";
import type { Piece } from "./variants.js";

/** The first regions of a segment, as far as some frame. */
interface Cut {
  log: number;
  pieces: Piece[];
  /** Where a state goes on through regions, the filter's after them. */
  state?: object;
}

const NO_FRAMES: Cut = { log: 0, pieces: [] };
/** A cut must beat the proportions by more than rounding, so that they decide where the data says nothing. */
const LEAST_GAIN = 1e-9;
const MOST_REMEMBERED = 2 ** 16;

function remember<Value>(known: Map<string, Value>, key: string, value: Value): Value {
  if (known.size >= MOST_REMEMBERED) known.clear();
  known.set(key, value);
  return value;
}

/** Finds where each segment of one sequence is best cut into its regions. Each region gets at least a frame. */
export class CutSearch {
  /** Those for which regions are independent. */
  private readonly scorers: SequenceScorer[];
  /** For a state that goes on through regions. */
  private readonly carrier: GaussianEngine | undefined;
  private readonly rows = new Map<string, Float64Array>();
  private readonly cuts = new Map<string, Piece[]>();

  constructor(
    private readonly body: Body,
    private readonly sequence: Stretch,
    conditions: Conditions,
    semiring: Semiring,
    private readonly regionClamps: (Clamp & { scope: Scope })[],
    /** With 0, labels or else the proportions decide. */
    private readonly depth: number,
  ) {
    const { continuous, continuousScorer, regionScorers } = body;
    this.scorers = regionScorers.map((scorer) => scorer.open(sequence, conditions, semiring));
    if (continuousScorer instanceof PathScorer && continuous instanceof GaussianEngine) this.carrier = continuous;
  }

  piecesOf(variant: Variant, from: number, length: number): Piece[] {
    const key = `${variant.index} ${from} ${length}`;
    return this.cuts.get(key) ?? remember(this.cuts, key, this.search(variant, from, length));
  }

  private search(variant: Variant, from: number, length: number): Piece[] {
    const { variants } = this.body;
    const [regions, proportional] = [variants.regionsOf(variant), variants.piecesOf(variant, from, length)];
    const labelled = this.labelled(regions, from, length);
    if (labelled || this.depth === 0 || length < regions.length || regions.length === 1)
      return labelled ?? proportional;
    const best = this.carrier ? this.bestCarried(regions, from, length) : this.bestApart(regions, from, length);
    const usual = proportional.length === regions.length ? this.along(proportional).log : -Infinity;
    return best && best.log > usual + LEAST_GAIN ? best.pieces : proportional;
  }

  /** The cut that labels give, if they give every frame's region, in order. They may leave regions out. */
  private labelled(regions: Variant[], from: number, length: number): Piece[] | undefined {
    const clamp = this.regionClamps.find(({ of, mismatch }) => of.op === "variable" && mismatch === -Infinity);
    if (!clamp) return undefined;
    let t = from;
    const pieces = regions.flatMap((variant) => {
      const [first, own] = [t, clamp.scope.indexOf(variant.assignment)];
      while (t < from + length && clamp.values[t] === own) t++;
      return t > first ? { variant, from: first, length: t - first } : [];
    });
    return t === from + length ? pieces : undefined;
  }

  /** By length − 1, up to `most` or further: a region's score under the labels and the scorers. */
  private rowOf(variant: Variant, from: number, most: number): Float64Array {
    const key = `${variant.index} ${from}`;
    const known = this.rows.get(key);
    if (known && known.length >= most) return known;
    const row = new Float64Array(known ? Math.min(2 * most, this.sequence.length - from) : most);
    for (const scorer of this.scorers) scorer.addScores({ variant, from, most: row.length }, row);
    for (const { scope, values, mismatch } of this.regionClamps) {
      const own = scope.indexOf(variant.assignment);
      for (let k = 0, total = 0; k < row.length; k++) {
        if (values[from + k] !== own && !Number.isNaN(values[from + k])) total += mismatch;
        row[k] += total;
      }
    }
    return remember(this.rows, key, row);
  }

  private along(pieces: Piece[]): Cut {
    return pieces.reduce((cut, piece) => this.extended(cut, piece), NO_FRAMES);
  }

  /** With more frames, of its last region or of a new one. */
  private extended({ log, pieces, state }: Cut, piece: Piece): Cut {
    const { variant, from, length } = piece;
    const last = pieces.at(-1);
    const goesOn = last?.variant === variant;
    const cut: Cut = {
      log: log + this.rowOf(variant, from, length)[length - 1],
      pieces: goesOn ? pieces.with(-1, { ...last, length: last.length + length }) : [...pieces, piece],
    };
    if (!this.carrier || cut.log === -Infinity) return cut;
    const [segments, regions] = this.carrier.layout.boundaries;
    const boundaries: [string, number[]][] = [
      [segments, last ? [] : [from]],
      [regions, goesOn ? [] : [from]],
    ];
    const conditions = this.body.variants.conditionsOf([piece], boundaries, []);
    cut.state = this.carrier.scorePrefixes(part(this.sequence, from, length), conditions, state, (i, score) => {
      if (i === length - 1) cut.log += score;
      return true;
    });
    return cut;
  }

  /** Where regions are independent, dynamic programming is exact. */
  private bestApart(regions: Variant[], from: number, length: number): Cut | undefined {
    // By the number of frames that the regions so far cover.
    let cuts: Cut[] = [NO_FRAMES];
    regions.forEach((variant, r) => {
      const [next, end]: [Cut[], number] = [[], length - (regions.length - 1 - r)];
      cuts.forEach((cut, done) => {
        const row = this.rowOf(variant, from + done, end - done);
        for (let t = r === regions.length - 1 ? end : done + 1; t <= end; t++) {
          if (cut.log + row[t - done - 1] > (next[t]?.log ?? -Infinity))
            next[t] = this.extended(cut, { variant, from: from + done, length: t - done });
        }
      });
      cuts = next;
    });
    return cuts[length];
  }

  /**
   * Singh's Algorithm 1. The best cut into each frame and region is chosen among all paths from the best ones `depth`
   * frames earlier. A cell keeps its whole cut, so the result is the one that was scored.
   */
  private bestCarried(regions: Variant[], from: number, length: number): Cut | undefined {
    const cells = Array.from({ length }, (): Cut[] => []);
    const grow = (cut: Cut, t: number, firstKept: number, lastKept: number): void => {
      const r = cut.pieces.length - 1;
      if (cut.log === -Infinity) return;
      if (t >= firstKept && cut.log > (cells[t][r]?.log ?? -Infinity)) cells[t][r] = cut;
      for (let next = r; t < lastKept && next <= r + 1 && next < regions.length; next++) {
        if (regions.length - next > length - (t + 1)) continue;
        grow(this.extended(cut, { variant: regions[next], from: from + t + 1, length: 1 }), t + 1, firstKept, lastKept);
      }
    };
    const depth = Math.min(this.depth, length - 1);
    grow(this.along([{ variant: regions[0], from, length: 1 }]), 0, 0, depth);
    for (let t = 1; t + depth < length; t++) for (const cut of cells[t]) if (cut) grow(cut, t, t + depth, t + depth);
    return cells[length - 1][regions.length - 1];
  }
}
