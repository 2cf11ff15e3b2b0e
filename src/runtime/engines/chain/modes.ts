import { EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";

export interface Eigenvalue {
  re: number;
  im: number;
}

/** A part of the state marginal: Re λᵗ · cosine + Im λᵗ · sine. A conjugate pair is one mode, with im > 0. */
export interface Mode {
  value: Eigenvalue;
  cosine: number[];
  sine: number[];
}

export const MOST_MODAL_STATES = 256;
/** Beyond this, the modes cancel to too few digits. */
const WORST_CONDITION = 1e7;
/** Eigenvalues this close are equal. */
const SAME = 1e-12;
/** A sum this far below its terms is their rounding error. */
const CANCELLED = 1e-14;

/** `transitions` is from × to. Undefined if it has no well-conditioned basis of eigenvectors. */
export function modesOf(transitions: number[][], start: number[]): Mode[] | undefined {
  const { realEigenvalues, imaginaryEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(transitions);
  // The two columns of a complex pair must keep one scale.
  const lengths = start.map((_, i) => Math.hypot(...eigenvectorMatrix.getColumn(i)));
  const right = eigenvectorMatrix.divRowVector(
    lengths.map((length, i) => Math.max(length, lengths[i + Math.sign(imaginaryEigenvalues[i])])),
  );
  let left: Matrix;
  try {
    left = inverse(right);
  } catch {
    return undefined;
  }
  if (!(right.norm() * left.norm() < WORST_CONDITION)) return undefined;
  const weights = Matrix.rowVector(start).mmul(right).getRow(0);
  return imaginaryEigenvalues.flatMap((im, i): Mode[] => {
    if (im < 0) return [];
    const [a, own] = [weights[i], left.getRow(i)];
    const [b, paired] = im > 0 ? [weights[i + 1], left.getRow(i + 1)] : [0, own.map(() => 0)];
    const cosine = own.map((entry, node) => a * entry + b * paired[node]);
    const sine = own.map((entry, node) => a * paired[node] - b * entry);
    return [{ value: { re: realEigenvalues[i], im }, cosine, sine }];
  });
}

/**
 * Gives equal eigenvalues one value, and then merges neighbours along the real axis into their mean, the cheapest by
 * Ward's criterion first, until a share `compression` of them is gone. Returns how many are left.
 */
export function mergeModes(modes: Mode[], compression: number): number {
  const clusters = modes
    .toSorted((a, b) => a.value.re - b.value.re || a.value.im - b.value.im)
    .map((mode) => ({ ...mode.value, members: [mode] }));
  const wanted = modes.length - Math.ceil(compression * modes.length - SAME);
  while (clusters.length > 1) {
    let [at, least] = [0, Infinity];
    for (let i = 0; i + 1 < clusters.length; i++) {
      const [a, b] = [clusters[i], clusters[i + 1]];
      const cost = Math.hypot(a.re - b.re, a.im - b.im) / Math.sqrt(1 / a.members.length + 1 / b.members.length);
      if (cost < least) [at, least] = [i, cost];
    }
    if (least > SAME && clusters.length <= wanted) break;
    const [a, b] = [clusters[at], clusters[at + 1]];
    const members = [...a.members, ...b.members];
    const share = b.members.length / members.length;
    clusters.splice(at, 2, { re: a.re + share * (b.re - a.re), im: a.im + share * (b.im - a.im), members });
  }
  for (const { re, im, members } of clusters) for (const mode of members) mode.value = { re, im };
  return clusters.length;
}

/** The log marginal at frame t. Merged modes can give negative entries, which become 0; the rest are renormalised. */
export function modalLogs(modes: Mode[], t: number): Float64Array {
  const sums = new Float64Array(modes[0].cosine.length);
  const sizes = sums.slice();
  for (const { value, cosine, sine } of modes) {
    const [radius, angle] = [Math.hypot(value.re, value.im) ** t, t * Math.atan2(value.im, value.re)];
    const [re, im] = [radius * Math.cos(angle), radius * Math.sin(angle)];
    for (let node = 0; node < sums.length; node++) {
      sums[node] += re * cosine[node] + im * sine[node];
      sizes[node] += Math.abs(re * cosine[node]) + Math.abs(im * sine[node]);
    }
  }
  const shares = sums.map((sum, node) => (sum > CANCELLED * sizes[node] ? sum : 0));
  const total = shares.reduce((a, b) => a + b);
  return shares.map((share) => (total > 0 ? Math.log(share / total) : -Infinity));
}
