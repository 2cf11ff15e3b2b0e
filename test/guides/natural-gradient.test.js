import { expect, it } from "vitest";
import { Variational } from "../../src/runtime/bayes/variational.js";
import { model, passesOf, sum } from "./support.js";

const COUNTS = [3, 1, 2];
const rows = [..."aaabcc"].map((w) => ({ w }));

/** The state of a table under a prior, for any counts in its summary. */
function table(prior) {
  const { passes, theta } = passesOf(
    model("data w: {a, b, c}\nemit w ~ Categorical()", `prior w.probs ~ ${prior}`),
    rows,
  );
  const variational = new Variational(passes);
  const footing = variational.footingAt(theta);
  return (counts) =>
    variational.step({ ...footing, summary: { statistics: Float64Array.from(counts), gaussians: [] } });
}

it("steps along the gradient of the bound, times the inverse of Fisher's information", () => {
  const trigamma = (x) => sum(Array.from({ length: 2000 }, (_, k) => (x + k) ** -2)) + 1 / (x + 1999.5);
  const [at, counts] = [table("Dirichlet(1)"), [0.5, 4, 1]];
  const step = COUNTS.map((count, k) => count - counts[k]);
  for (const [k, count] of counts.entries()) {
    const slope = (at(counts.with(k, count + 1e-4)).elbo - at(counts.with(k, count - 1e-4)).elbo) / 2e-4;
    expect(slope).toBeCloseTo(trigamma(1 + count) * step[k] - trigamma(3 + sum(counts)) * sum(step), 6);
  }
});

it("diverges from a symmetric Dirichlet alike in any order, but not from sticks, and from neither without counts", () => {
  const [dirichlet, sticks] = ["DirichletProcess", "StickBreaking"].map((name) => table(`${name}(concentration: 0.5)`));
  const change = (at) => Math.abs(at(COUNTS).q.divergence - at([1, 2, 3]).q.divergence);
  expect(change(dirichlet)).toBeLessThan(1e-12);
  expect(change(sticks)).toBeGreaterThan(0.01);
  for (const at of [dirichlet, sticks]) expect(at([0, 0, 0]).q.divergence).toBeCloseTo(0, 12);
});
