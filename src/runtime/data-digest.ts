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

/** FNV-1a over 32-bit words. */
function checksumOf(values: Float64Array): number {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < words.length; i++) {
    // Neither 0 nor NaN has just one pattern of bits.
    const word = values[i >> 1] ? words[i] : values[i >> 1] === 0 ? 0 : -1;
    hash = Math.imul(hash ^ word ^ (hash >>> 15), 0x01000193);
  }
  return hash;
}

export function digestOf({ scorers, plan }: Program, data: Dataset): DataDigest {
  const frames = frameCount(data);
  let [scored, checksum] = [0, 0];
  for (const scorer of scorers.filter(({ factor }) => isEmission(factor))) {
    const { width } = scorer;
    const bound = scorer.framesOf(data);
    for (let t = 0; t < frames; t++) {
      if (!bound.appliesAt(t)) continue;
      for (let i = t * width; i < (t + 1) * width; i++) if (!Number.isNaN(bound.target[i])) scored++;
    }
    checksum += checksumOf(bound.target);
  }
  for (const labels of data.labels.values())
    scored += labels.reduce((count, label) => (Number.isNaN(label) ? count : count + 1), 0);
  // A diffuse start uses up an observation for each of its numbers.
  for (const { start, width } of plan.gaussian?.parts ?? [])
    if (start?.isDiffuse) scored -= start.until * width * data.ids.length;
  return { scored: Math.max(0, scored), checksum: checksum >>> 0 };
}
