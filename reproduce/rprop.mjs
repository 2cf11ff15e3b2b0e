import { randomLcg, randomNormal } from "d3-random";

const VARIANTS = ["rpropPlus", "rpropMinus", "irpropPlus", "irpropMinus"];
const PAPER = { rpropPlus: 5.914e-5, rpropMinus: 3.925e-5, irpropPlus: 4.236e-9, irpropMinus: 4.236e-9 };
const SIZE = 100;

const listOf = (length, make) => Array.from({ length }, (_, i) => make(i));
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const shown = (errors) => VARIANTS.map((name) => `${name} ${errors[name].toExponential(1)}`).join(", ");

/** Orthonormal, by Gram and Schmidt. */
function randomAxes(normal) {
  const axes = [];
  while (axes.length < SIZE) {
    let axis = listOf(SIZE, normal);
    for (const other of axes) {
      const share = dot(axis, other);
      axis = axis.map((value, i) => value - share * other[i]);
    }
    const length = Math.hypot(...axis);
    axes.push(axis.map((value) => value / length));
  }
  return axes;
}

/** Each variant's mean error at the last epoch. A trial starts them all from one point, uniform in (−1, 1). */
async function meanErrors(trellis, source, { stretch, trials, epochs }) {
  const uniform = randomLcg(stretch);
  const normal = randomNormal.source(uniform)();
  const errors = Object.fromEntries(VARIANTS.map((name) => [name, 0]));
  for (let trial = 0; trial < trials; trial++) {
    const x = randomAxes(normal).map((axis, i) => axis.map((value) => value * stretch ** (i / (SIZE - 1))));
    const data = { x, y: x.map(() => 0), kind: x.map(() => "only") };
    const start = `init w = [${listOf(SIZE, () => (2 * uniform() - 1).toFixed(6))}]\nfit {`;
    for (const name of VARIANTS) {
      const model = trellis.compile(source.replace("irpropPlus", name).replace("fit {", start));
      const { trace } = (await model.fit(data, { iterations: epochs, threads: 1 })).result;
      errors[name] += (-0.5 * SIZE * Math.log(Math.PI) - trace.at(-1)) / trials;
    }
  }
  return errors;
}

export default async function* claims({ trellis, model }) {
  const source = model("ellipsoid");
  const errors = await meanErrors(trellis, source, { stretch: 10, trials: 8, epochs: 300 });
  const [improved, original] = [
    Math.max(errors.irpropPlus, errors.irpropMinus),
    Math.min(errors.rpropPlus, errors.rpropMinus),
  ];
  yield {
    claim: `Table 1, the ellipsoid with a = 10: ${shown(PAPER)}. Each within a factor of 10, as epochs and starts are not stated`,
    ours: `${shown(errors)}; 8 trials of 300 epochs`,
    holds: VARIANTS.every((name) => Math.abs(Math.log10(errors[name] / PAPER[name])) < 1),
  };
  yield {
    claim: "The improved variants end about four orders of magnitude below the original ones",
    ours: `a factor of ${Math.round(original / improved)}`,
    holds: original / improved > 10 ** 3.5,
  };
  yield {
    claim: "Rprop− beats Rprop+ there, and iRprop+ equals iRprop−",
    ours: `ratios ${(errors.rpropMinus / errors.rpropPlus).toFixed(2)} and ${(errors.irpropPlus / errors.irpropMinus).toFixed(2)}`,
    holds: errors.rpropMinus < errors.rpropPlus && Math.abs(errors.irpropPlus / errors.irpropMinus - 1) < 0.05,
  };
  for (const stretch of [1, 2, 3]) {
    const own = await meanErrors(trellis, source, { stretch, trials: 3, epochs: 50 });
    yield {
      claim: `The original variants win while a ≤ 3: a = ${stretch}`,
      ours: `${shown(own)}; 3 trials of 50 epochs`,
      holds: Math.max(own.rpropPlus, own.rpropMinus) < Math.min(own.irpropPlus, own.irpropMinus),
    };
  }
}
