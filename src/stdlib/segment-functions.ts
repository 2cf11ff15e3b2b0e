/** One piece of a function gets `weight` times the sum of the frames first ≤ t < end, counted from the segment's start. */
export interface Tap {
  piece: number;
  first: number;
  end: number;
  weight: number;
}

type Settings = Record<string, number>;

/** Sums up a segment of any length in a fixed number of pieces, each a weighted sum of frames. */
export interface SegmentFunction {
  name: string;
  doc: string;
  /** Without an argument, it sums frames that are all 1. */
  takesData: boolean;
  /** With their defaults. Each is a whole number, from 1 unless its default is 0. */
  settings: Settings;
  /** The axes that come before the data's own. `max` is the longest segment. */
  axes(settings: Settings, max: number): number[];
  taps(length: number, settings: Settings): Tap[];
}

export const PREVIOUS = "previous";

const range = (count: number): number[] => Array.from({ length: count }, (_, i) => i);
const frame = (piece: number, first: number, weight = 1): Tap => ({ piece, first, end: first + 1, weight });

/** A frame that two regions share counts in each by its overlap, so that none is ever empty. */
function regionTaps(length: number, { count, context }: Settings): Tap[] {
  const size = length + 2 * context;
  return range(count).flatMap((piece) => {
    const [low, high] = [(piece * size) / count, ((piece + 1) * size) / count];
    const [first, end, weight] = [Math.floor(low), Math.ceil(high), count / size];
    return [
      { piece, first: first - context, end: end - context, weight },
      frame(piece, first - context, weight * (first - low)),
      frame(piece, end - 1 - context, weight * (high - end)),
    ].filter((tap) => tap.weight !== 0);
  });
}

function cosineTaps(length: number, { count, context }: Settings): Tap[] {
  const size = length + 2 * context;
  return range(count).flatMap((piece) =>
    piece === 0
      ? regionTaps(length, { count: 1, context })
      : range(size).map((j) => frame(piece, j - context, Math.cos((Math.PI * piece * (j + 0.5)) / size) / size)),
  );
}

const all: SegmentFunction[] = [
  {
    name: "average",
    doc: "The mean over a segment, and `context` frames beyond each end.",
    takesData: true,
    settings: { context: 0 },
    axes: () => [],
    taps: (length, { context }) => regionTaps(length, { count: 1, context }),
  },
  {
    name: "regions",
    doc: "The means over `count` equal parts of a segment, which is widened by `context` frames at each end.",
    takesData: true,
    settings: { count: 3, context: 0 },
    axes: ({ count }) => [count],
    taps: regionTaps,
  },
  {
    name: "cosines",
    doc: "The first `count` cosine coefficients of a segment, which is widened by `context` frames at each end.",
    takesData: true,
    settings: { count: 3, context: 0 },
    axes: ({ count }) => [count],
    taps: cosineTaps,
  },
  {
    name: "samples",
    doc: "`count` evenly spaced frames of a segment.",
    takesData: true,
    settings: { count: 3 },
    axes: ({ count }) => [count],
    taps: (length, { count }) =>
      range(count).map((i) => frame(i, Math.floor(((length - 1) * (2 * i + 1)) / (2 * count)))),
  },
  {
    name: "ends",
    doc: "The first frame of a segment, and its last.",
    takesData: true,
    settings: {},
    axes: () => [2],
    taps: (length) => [frame(0, 0), frame(1, length - 1)],
  },
  {
    name: "boundaries",
    doc: "The `width` frames before a segment, and then those after it, each from the nearest outwards.",
    takesData: true,
    settings: { width: 1 },
    axes: ({ width }) => [2 * width],
    taps: (length, { width }) => range(width).flatMap((i) => [frame(i, -1 - i), frame(width + i, length + i)]),
  },
  {
    name: "length",
    doc: "A segment's length, one-hot over 1 to the duration's `max`.",
    takesData: false,
    settings: {},
    axes: (_, max) => [max],
    taps: (length) => [frame(length - 1, 0)],
  },
  {
    name: "logLength",
    doc: "The logarithm of a segment's length.",
    takesData: false,
    settings: {},
    axes: () => [],
    taps: (length) => [frame(0, 0, Math.log(length))],
  },
  {
    name: "latticeScore",
    doc: "A segment's score in the lattice that `--lattices` gives, from the pass before.",
    takesData: false,
    settings: {},
    axes: () => [],
    taps: () => [],
  },
];

export const segmentFunctions: ReadonlyMap<string, SegmentFunction> = new Map(all.map((entry) => [entry.name, entry]));

export function segmentFunctionNamed(name: string): SegmentFunction {
  const found = segmentFunctions.get(name);
  if (!found) throw new Error(`there is no segment function ${name}`);
  return found;
}
