import { drawIndex, type Random } from "../../../stdlib/numerics/random.js";
import type { Opening } from "./candidates.js";
import type { Lattice } from "./lattice.js";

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
  /** Its own log weight, and that plus the lattice's for all that comes before. */
  log: number;
  promise: number;
  segments: { first: Placed; rest: Suffix["segments"] } | undefined;
}

const isWhole = ({ t, isAtEnd }: Suffix): boolean => t === 0 && !isAtEnd;

function lastNodes(lattice: Lattice): Suffix[] {
  const suffixes = Array.from(lattice.finals(), (promise, node) => {
    return {
      t: lattice.length - 1,
      node,
      isAtEnd: true,
      log: lattice.chain.endLogs[node],
      promise,
      segments: undefined,
    };
  });
  return suffixes.filter(({ promise }) => promise > -Infinity);
}

/** The ways to take a suffix one choice further back: a segment, or the label before it. */
function extensions(lattice: Lattice, { t, node, isAtEnd, log, segments }: Suffix): Suffix[] {
  const { candidates, chain, nodeCount, entering, ending } = lattice;
  const found: Suffix[] = [];
  if (isAtEnd) {
    for (let length = 1; length <= Math.min(t + 1, candidates.logs.length); length++) {
      const from = t + 1 - length;
      const before = entering[from * nodeCount + node];
      for (const opening of before > -Infinity ? lattice.openingsAt(from, node) : []) {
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

/** Under `max`. Each next-best path leaves a better one by one choice, and takes the best way back from there. */
export function bestSegmentations(lattice: Lattice, count: number): Segmentation[] {
  const found: Segmentation[] = [];
  const ranked = (suffixes: Suffix[]): Suffix[] => suffixes.sort((a, b) => b.promise - a.promise);
  let waiting = ranked(lastNodes(lattice));
  while (found.length < count && waiting.length > 0) {
    let [suffix] = waiting.splice(0, 1);
    while (!isWhole(suffix)) {
      const [best, ...others] = ranked(extensions(lattice, suffix));
      waiting = ranked([...waiting, ...others]).slice(0, count - found.length - 1);
      suffix = best;
    }
    found.push(finished(suffix));
  }
  return found.sort((a, b) => b.log - a.log);
}

/** Under `sum`. */
export function drawSegmentation(lattice: Lattice, random: Random): Segmentation {
  const draw = (suffixes: Suffix[]): Suffix => {
    const peak = suffixes.reduce((most, { promise }) => Math.max(most, promise), -Infinity);
    return suffixes[
      drawIndex(
        suffixes.map(({ promise }) => Math.exp(promise - peak)),
        random,
      )
    ];
  };
  let suffix = draw(lastNodes(lattice));
  while (!isWhole(suffix)) suffix = draw(extensions(lattice, suffix));
  return finished(suffix);
}
