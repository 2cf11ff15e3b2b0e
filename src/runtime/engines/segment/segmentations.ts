import type { Random } from "../../../stdlib/numerics/random.js";
import { bestWholePaths, drawWholePath, type PathTree } from "../path-choice.js";
import type { Opening } from "./candidates.js";
import type { SegmentTrellis } from "./segment-trellis.js";

export interface Placed {
  opening: Opening;
  length: number;
  /** In the chain of labels. */
  node: number;
}

/** The segments of a whole sequence, in order, and their log weight. */
export interface Segmentation {
  log: number;
  segments: Placed[];
}

/** A path from some point to the sequence's end. */
interface Suffix {
  /** It reaches back to the first frame of its first segment, or to the last frame of the one before. */
  t: number;
  node: number;
  isAtEnd: boolean;
  /** Its own log weight, and that plus the trellis's for all that comes before. */
  log: number;
  promise: number;
  segments: { first: Placed; rest: Suffix["segments"] } | undefined;
}

function lastNodes(trellis: SegmentTrellis): Suffix[] {
  const suffixes = Array.from(trellis.finals(), (promise, node) => {
    return {
      t: trellis.length - 1,
      node,
      isAtEnd: true,
      log: trellis.chain.endLogs[node],
      promise,
      segments: undefined,
    };
  });
  return suffixes.filter(({ promise }) => promise > -Infinity);
}

/** The ways to take a suffix one choice further back: a segment, or the label before it. */
function extensions(trellis: SegmentTrellis, { t, node, isAtEnd, log, segments }: Suffix): Suffix[] {
  const { candidates, chain, nodeCount, entering, ending } = trellis;
  const found: Suffix[] = [];
  if (isAtEnd) {
    for (let length = 1; length <= Math.min(t + 1, candidates.logs.length); length++) {
      const from = t + 1 - length;
      const before = entering[from * nodeCount + node];
      for (const opening of before > -Infinity ? trellis.openingsAt(from, node) : []) {
        const duration = candidates.durationLog(opening, length);
        if (duration === -Infinity || candidates.score(opening, length, length) === 0) continue;
        const total = log + candidates.logs[length - 1] + duration;
        found.push({
          t: from,
          node,
          isAtEnd: false,
          log: total,
          promise: total + before,
          segments: { first: { opening, length, node }, rest: segments },
        });
      }
    }
  } else {
    const { firstArcs, sources } = chain.network;
    const arcLogs = chain.arcLogsAt(t);
    for (let arc = firstArcs[node]; arc < firstArcs[node + 1]; arc++) {
      const total = log + arcLogs[arc];
      found.push({
        t: t - 1,
        node: sources[arc],
        isAtEnd: true,
        log: total,
        promise: total + ending[(t - 1) * nodeCount + sources[arc]],
        segments,
      });
    }
  }
  return found.filter(({ promise }) => promise > -Infinity);
}

function finished({ promise, segments }: Suffix): Segmentation {
  const list: Placed[] = [];
  for (let link = segments; link; link = link.rest) list.push(link.first);
  return { log: promise, segments: list };
}

function treeOf(trellis: SegmentTrellis): PathTree<Suffix> {
  return {
    roots: lastNodes(trellis),
    extensions: (suffix) => extensions(trellis, suffix),
    isWhole: ({ t, isAtEnd }) => t === 0 && !isAtEnd,
  };
}

/** Under `max`, best first. */
export function bestSegmentations(trellis: SegmentTrellis, count: number): Segmentation[] {
  return bestWholePaths(treeOf(trellis), count).map(finished);
}

/** Under `sum`. */
export function drawSegmentation(trellis: SegmentTrellis, random: Random): Segmentation {
  return finished(drawWholePath(treeOf(trellis), random));
}
