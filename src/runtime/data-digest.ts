import { isEmission } from "../ir/walk.js";
import { type Dataset, frameCount } from "./dataset.js";
import type { Program } from "./program.js";

/** What a likelihood is the likelihood of. Two fits can be compared by AIC or BIC only if these agree. */
export interface DataDigest {
  /** The numbers, symbols and labels that it covers. */
  scored: number;
  /** Of the emitted data, whatever its name and order in the model. */
  checksum: number;
}

/** A polynomial hash of some words, and its base to the power of their number. Those of adjacent data can be joined. */
type Hash = [value: number, shift: number];

export interface DigestParts {
  scored: number;
  /** By emission. */
  hashes: Hash[];
}

const BASE = 0x01000193;

function hashOf(values: Float64Array): Hash {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  let [hash, shift] = [0, 1];
  for (let i = 0; i < words.length; i++) {
    // Neither 0 nor NaN has just one pattern of bits.
    const word = values[i >> 1] ? words[i] : values[i >> 1] === 0 ? 0 : -1;
    const mixed = Math.imul(word ^ (word >>> 16) ^ 0x811c9dc5, 0x85ebca6b);
    hash = (Math.imul(hash, BASE) + (mixed ^ (mixed >>> 13))) | 0;
    shift = Math.imul(shift, BASE);
  }
  return [hash, shift];
}

export function joinedDigests(first: DigestParts, second: DigestParts): DigestParts {
  const hashes = first.hashes.map(([value, shift], i): Hash => {
    const [later, laterShift] = second.hashes[i];
    return [(Math.imul(value, laterShift) + later) | 0, Math.imul(shift, laterShift)];
  });
  return { scored: first.scored + second.scored, hashes };
}

export function finishedDigest({ scored, hashes }: DigestParts): DataDigest {
  return { scored: Math.max(0, scored), checksum: hashes.reduce((total, [value]) => total + value, 0) >>> 0 };
}

export function digestOf(program: Program, data: Dataset): DataDigest {
  return finishedDigest(digestPartsOf(program, data));
}

export function digestPartsOf({ scorers, plan }: Program, data: Dataset): DigestParts {
  const frames = frameCount(data);
  const hashes: Hash[] = [];
  let scored = 0;
  for (const scorer of scorers.filter(({ factor }) => isEmission(factor))) {
    const { width } = scorer;
    const bound = scorer.framesOf(data);
    for (let t = 0; t < frames; t++) {
      if (!bound.appliesAt(t)) continue;
      for (let i = t * width; i < (t + 1) * width; i++) if (!Number.isNaN(bound.target[i])) scored++;
    }
    hashes.push(hashOf(bound.target));
  }
  for (const labels of data.labels.values())
    scored += labels.reduce((count, label) => (Number.isNaN(label) ? count : count + 1), 0);
  // A diffuse start uses up an observation for each of its numbers.
  for (const { start, width } of plan.gaussian?.parts ?? [])
    if (start?.isDiffuse) scored -= start.until * width * data.ids.length;
  return { scored, hashes };
}
