import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import { basesOf } from "../../../ir/tying.js";
import type { StatePart } from "../../../planner/gaussian-layout.js";
import type { Stretch } from "../../dataset.js";
import type { LinearFactor } from "../../factors/linear-factor.js";
import { clampedValues } from "../clamps.js";
import type { Clamp } from "../engine.js";
import type { Belief, System } from "./system.js";

/** Where a part stands since it last began. */
export interface Clock {
  /** The frames since then. */
  age: number;
  /** Its start takes the mean that its step predicts. */
  inherits: boolean;
}

/** A stretch, with what the discrete variables decide at each of its frames. Frames count from the stretch's first. */
export interface Course extends Stretch {
  before: Belief;
  /** No part begins anew on the way. */
  isUnbroken: boolean;
  /** Of part p at a frame, or at the one after the last. */
  clockAt(p: number, i: number): Clock;
  /** The factor that draws part p, and the one that gives its mean. Undefined for a latent that keeps its value. */
  factorAt(p: number, i: number): number | undefined;
  meanFactorAt(p: number, i: number): number | undefined;
  /** The combination of the discrete hidden values that a factor reads. */
  columnAt(factor: number, i: number): number;
}

export function factorAtAge({ start, step }: StatePart, age: number): number | undefined {
  return start && age < start.until ? start.factor : step;
}

function columnsOf({ columns, factor }: LinearFactor, clamps: Clamp[], length: number): Int32Array | undefined {
  if (columns.count === 1) return undefined;
  const given = new Map(columns.selectors.flatMap(basesOf).map(({ name }) => [name, clampedValues(clamps, name)]));
  const result = new Int32Array(length);
  for (let i = 0; i < length; i++) {
    result[i] = columns.indexOf(({ name, lag }) => given.get(name)?.[Math.max(0, i - lag)] ?? -1);
    if (result[i] >= 0) continue;
    const unknown = [...given].find(([, values]) => !(values && values[i] >= 0))?.[0] ?? columns.bases[0].name;
    fail("not-supported", `${quoted(factor.name)} switches with ${quoted(unknown)}, which is not known here`, {
      place: factor.span,
      help: "let it depend on what is constant over a segment: the label, a `latent` or a region",
    });
  }
  return result;
}

/** For each frame, the one at which a part last began, which may lie before the stretch; and whether it inherits. */
function beginningsOf(
  { atSegment, resetsAtRegion, start }: StatePart,
  clock: Clock,
  framesBefore: number,
  [segments, regions]: (Float64Array | undefined)[],
  length: number,
): { frames: Int32Array; inherits: Uint8Array } | undefined {
  if (!(segments && atSegment !== "passed") && !(regions && resetsAtRegion)) return undefined;
  const [frames, inherits] = [new Int32Array(length + 1), new Uint8Array(length + 1)];
  for (let i = 0, began = -clock.age, isHeir = clock.inherits; i <= length; i++) {
    const isFirst = segments?.[i] === 1;
    if (i < length && (isFirst ? atSegment !== "passed" : resetsAtRegion && regions?.[i] === 1)) {
      began = i;
      isHeir = isFirst && atSegment === "mean" && framesBefore + i >= (start?.until ?? 0);
    }
    frames[i] = began;
    inherits[i] = isHeir ? 1 : 0;
  }
  return { frames, inherits };
}

/** `columnAt` takes the place of the clamps' columns. */
export function courseOf(
  system: System,
  stretch: Stretch,
  clamps: Clamp[],
  before = system.initial,
  columnAt?: Course["columnAt"],
): Course {
  const { data, start, length } = stretch;
  const { parts, boundaries } = system.layout;
  const marks = boundaries.map((name) => clampedValues(clamps, name));
  const beginnings = parts.map((part, p) => beginningsOf(part, before.clocks[p], before.t, marks, length));
  const columns = columnAt ? [] : system.factors.map((factor) => columnsOf(factor, clamps, length));
  const ageAt = (p: number, i: number): number => i - (beginnings[p]?.frames[i] ?? -before.clocks[p].age);
  const inheritsAt = (p: number, i: number): boolean => {
    const own = beginnings[p];
    return own ? own.inherits[i] === 1 : before.clocks[p].inherits;
  };
  return {
    data,
    start,
    length,
    before,
    isUnbroken: boundaries.length === 0,
    clockAt: (p, i) => ({ age: ageAt(p, i), inherits: inheritsAt(p, i) }),
    factorAt: (p, i) => factorAtAge(parts[p], ageAt(p, i)),
    meanFactorAt: (p, i) => (inheritsAt(p, i) ? parts[p].step : factorAtAge(parts[p], ageAt(p, i))),
    columnAt: columnAt ?? ((factor, i) => columns[factor]?.[i] ?? 0),
  };
}
