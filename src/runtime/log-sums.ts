export function logSumExp(logs: ArrayLike<number>): number {
  let peak = -Infinity;
  for (let i = 0; i < logs.length; i++) peak = Math.max(peak, logs[i]);
  if (peak === -Infinity) return peak;
  let total = 0;
  for (let i = 0; i < logs.length; i++) total += Math.exp(logs[i] - peak);
  return peak + Math.log(total);
}

/** Beyond this gap, the smaller of two terms is lost in rounding. */
const NEGLIGIBLE_GAP = 37;

export function logAdd(a: number, b: number): number {
  const gap = Math.abs(a - b);
  return gap < NEGLIGIBLE_GAP ? Math.max(a, b) + Math.log1p(Math.exp(-gap)) : Math.max(a, b);
}
