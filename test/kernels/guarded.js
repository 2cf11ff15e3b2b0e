import { expect } from "vitest";
import { machine } from "../../src/kernels/module.js";
import { scratch, withScratch } from "../../src/kernels/scratch.js";

const MARGIN = 8;
const SENTINEL = 1e200;

/**
 * Runs `work` with a maker of scratch arrays that lie between sentinels, so that a stray read spoils the result and a
 * stray write is caught.
 */
export function guarded(work) {
  withScratch(() => {
    const rooms = [];
    work((values) => {
      const room = scratch(values.length + 2 * MARGIN).fill(SENTINEL);
      rooms.push(room);
      room.set(values, MARGIN);
      return room.subarray(MARGIN, MARGIN + values.length);
    });
    const margins = rooms.flatMap((room) => [...room.subarray(0, MARGIN), ...room.subarray(-MARGIN)]);
    expect(margins.filter((value) => value !== SENTINEL)).toEqual([]);
  });
}

/** Calls a kernel, passing each array by its address. */
export function call(name, ...args) {
  return machine().kernels[name](...args.map((arg) => (typeof arg === "number" ? arg : arg.byteOffset)));
}

export const zeros = (length) => new Float64Array(length);

/** Every remainder of the kernels' tiles of 2, 4 and 8. */
export const SIZES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 17];

export const pairsOf = (first, second) => first.flatMap((a) => second.map((b) => [a, b]));
