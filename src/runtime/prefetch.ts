/** Numbers in a line of the processor's cache. */
const LINE = 8;
/** What is read must be used, or the compiler drops the reading. */
const sink = new Float64Array(1);

/**
 * Reads a number from each cache line of `count` rows, which begin at `firsts`. In a table far larger than the cache,
 * the misses of this short loop overlap, whereas those of a loop that works on each row come one at a time.
 */
export function prefetchRows(table: Float64Array, firsts: Int32Array, count: number, length: number): void {
  let total = 0;
  for (let r = 0; r < count; r++) {
    const last = firsts[r] + length - 1;
    for (let i = firsts[r]; i < last; i += LINE) total += table[i];
    total += table[last];
  }
  sink[0] = total;
}

/** The same for the pairs of a first and an end position in `runs`. */
export function prefetchRuns(table: Float64Array, runs: number[]): void {
  let total = 0;
  for (let r = 0; r < runs.length; r += 2) {
    const last = runs[r + 1] - 1;
    // The processor foresees a long run by itself.
    if (last - runs[r] > 16 * LINE) continue;
    for (let i = runs[r]; i < last; i += LINE) total += table[i];
    total += table[last];
  }
  sink[0] = total;
}
