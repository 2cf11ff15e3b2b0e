import type { CostName } from "../../../stdlib/stages/discriminative.js";
import type { SegmentWeights } from "../../engines/engine.js";

export type SegmentCostName = Exclude<CostName, "frames">;

/** The frames from ≤ t < to. */
export interface Reference {
  label: number;
  from: number;
  to: number;
}

/** The reference segments that a candidate meets, in order, with the frames that it shares with each. */
interface Meeting {
  label: number;
  length: number;
  shared: number;
}

type Cost = (label: number, meetings: Meeting[]) => number;

/** I if the labels match and else 0, and U, against the reference that is overlapped most; the earliest, in a tie. */
function againstClosest(label: number, meetings: Meeting[]): { matched: number; union: number } {
  let [closest, frames] = [meetings[0], 0];
  for (const meeting of meetings) {
    frames += meeting.shared;
    if (meeting.shared > closest.shared) closest = meeting;
  }
  return { matched: closest.label === label ? closest.shared : 0, union: frames + closest.length - closest.shared };
}

const COSTS: Record<SegmentCostName, Cost> = {
  mpe(label, meetings) {
    let best = 0;
    for (const own of meetings) best = Math.max(best, ((own.label === label ? 1 : 0.5) * own.shared) / own.length);
    return 1 - best;
  },
  overlap(label, meetings) {
    const { matched, union } = againstClosest(label, meetings);
    return 1 - matched / union;
  },
  scaledOverlap(label, meetings) {
    const { matched, union } = againstClosest(label, meetings);
    return union - matched;
  },
};

/** The runs of the labels, cut again wherever `firsts` is 1. */
export function referencesOf(labels: Float64Array, firsts?: Float64Array): Reference[] {
  const references: Reference[] = [];
  labels.forEach((label, t) => {
    if (label === labels[t - 1] && firsts?.[t] !== 1) references[references.length - 1].to++;
    else if (!Number.isNaN(label)) references.push({ label, from: t, to: t + 1 });
  });
  return references;
}

/** Stands for every label that none of the references within reach has. */
const STRANGER = -1;

/** The cost of each candidate segment against one sequence's timed labels. Frames without a label do not count. */
export class SegmentCosts {
  private readonly references: Reference[];
  /** By first frame, and then by label: the costs by length − 1. */
  private readonly rows: Map<number, Float64Array>[] = [];

  /** `table` gives the label for each value of the segment's variable. */
  constructor(
    private readonly name: SegmentCostName,
    labels: Float64Array,
    firsts: Float64Array | undefined,
    private readonly table: ArrayLike<number>,
    private readonly longest: number,
  ) {
    this.references = referencesOf(labels, firsts);
  }

  times(multiple: number): SegmentWeights {
    return (value, from, logs, count) => {
      this.rows[from] ??= this.rowsAt(from);
      const row = this.rows[from].get(this.table[value]) ?? this.rows[from].get(STRANGER);
      for (let k = 0; row && k < count; k++) logs[k] += multiple * row[k];
    };
  }

  private rowsAt(from: number): Map<number, Float64Array> {
    const near = this.references.filter((own) => own.to > from && own.from < from + this.longest);
    const rows = new Map(
      [STRANGER, ...near.map(({ label }) => label)].map((label) => [label, new Float64Array(this.longest)]),
    );
    const meetings: Meeting[] = [];
    for (const reference of near) {
      const meeting = { label: reference.label, length: reference.to - reference.from, shared: 0 };
      const until = Math.min(near[meetings.push(meeting)]?.from ?? Infinity, from + this.longest);
      for (let t = Math.max(from, reference.from); t < until; t++) {
        if (t < reference.to) meeting.shared++;
        for (const [label, row] of rows) row[t - from] = COSTS[this.name](label, meetings);
      }
    }
    return rows;
  }
}
