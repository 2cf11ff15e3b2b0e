/** Multiplies the number of cases in every generated test. */
export const EFFORT = Number(process.env.TRELLIS_RUNS ?? 1);
