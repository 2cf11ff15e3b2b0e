import { type Random, shuffled } from "../../stdlib/numerics/random.js";

/** How many mini-batches of at most `size` hold `count` sequences. A size of 0 is all of them. */
export function batchCount(count: number, size: number): number {
  return Math.ceil(count / (size || count));
}

/** One epoch: the sequences in a new order, cut into batches that are as even as can be. */
export function drawBatches(count: number, batches: number, random: Random): number[][] {
  const order = shuffled(count, random);
  const cut = (b: number): number => Math.floor((b * count) / batches);
  return Array.from({ length: batches }, (_, b) => order.slice(cut(b), cut(b + 1)));
}
