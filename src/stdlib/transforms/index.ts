import { fbank, mfcc } from "./filter-bank.js";
import { jumps } from "./jumps.js";
import { kernel } from "./kernel.js";
import { lbg } from "./lbg.js";
import { deltas, stack } from "./neighbours.js";
import { cmn, cmvn } from "./normalise.js";
import { ordered } from "./ordered.js";
import { pca } from "./pca.js";
import { resets } from "./resets.js";
import type { TransformDefinition } from "./transform.js";

export type { Settings, TransformDefinition, TransformSetting } from "./transform.js";

export const transforms: ReadonlyMap<string, TransformDefinition> = new Map(
  [mfcc, fbank, deltas, cmn, cmvn, stack, pca, kernel, jumps, lbg, ordered, resets].map((transform) => [
    transform.name,
    transform,
  ]),
);

export function transformNamed(name: string): TransformDefinition {
  const transform = transforms.get(name);
  if (!transform) throw new Error(`there is no transform ${name}`);
  return transform;
}
