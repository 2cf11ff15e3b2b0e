import { machine, SCRATCH_BYTES } from "./module.js";

// Most of the kernels' memory is a stack of scratch arrays. Nothing lives in it between calls, so no object needs freeing
// and the size of the data is not bounded by Wasm's address space.

/** The kernels' own constants lie below this. */
const BOTTOM = 65536;
/** Kernels may read this far past an array. */
const SPARE_BYTES = 64;

let top = BOTTOM;

function reserve(bytes: number): number {
  const address = top;
  const end = address + Math.ceil(bytes / 64) * 64;
  if (end + SPARE_BYTES > SCRATCH_BYTES) throw new RangeError("the kernels' scratch memory is full");
  top = end;
  return address;
}

/** Runs `work`, then releases every scratch array that it took. */
export function withScratch<Result>(work: () => Result): Result {
  const mark = top;
  try {
    return work();
  } finally {
    top = mark;
  }
}

/** An array in the kernels' memory, holding whatever was there before. */
export function scratch(length: number): Float64Array {
  return new Float64Array(machine().buffer, reserve(8 * length), length);
}

export function scratchCopy(values: ArrayLike<number>): Float64Array {
  const copy = scratch(values.length);
  copy.set(values);
  return copy;
}

/** Room that only kernels will use. A view of it would cost as much as a short sequence's arithmetic. */
export function scratchAddress(length: number): number {
  return reserve(8 * length);
}

export function scratchCopyAddress(values: Float64Array): number {
  const address = scratchAddress(values.length);
  machine().numbers.set(values, address >> 3);
  return address;
}

export function scratchIndices(values: Int32Array): Int32Array {
  const copy = new Int32Array(machine().buffer, reserve(4 * values.length), values.length);
  copy.set(values);
  return copy;
}
