import { Arena } from "../../../kernels/arena.js";
import { type Random, standardNormal } from "../../../stdlib/numerics/random.js";
import { semidefiniteRoot } from "../../../stdlib/numerics/semidefinite.js";
import { timesPrecision as times } from "../../factors/gaussian-moments.js";
import type { Path } from "../engine.js";
import type { Course } from "./course.js";
import { Filter } from "./filter.js";
import { Smoother } from "./smoother.js";
import type { Step } from "./step.js";
import type { System } from "./system.js";
import { fullCovariance } from "./wiring.js";

/**
 * A draw of the states given the data, after Durbin and Koopman: simulate the noise alone, take what it emits off the
 * data, smooth the rest, and add the simulated states back. A flat start's unknowns are drawn first.
 */
export function drawPath(system: System, sequence: Course, budget: number, random: Random, from: number): Path {
  const { size, noiseSize, parts } = system.layout;
  const roots = new WeakMap<object, Float64Array>();
  const noiseOf = (owner: object, covariance: () => Float64Array): Float64Array => {
    const root = roots.get(owner) ?? semidefiniteRoot(covariance());
    roots.set(owner, root);
    const width = Math.sqrt(root.length);
    return times(
      root,
      new Float64Array(width).map(() => standardNormal(random)),
      width,
    );
  };

  const states = new Float64Array(sequence.length * size);
  let state = noiseOf(system, () => system.initial.covariance);
  const onPredicted = (t: number, { transition }: Step): void => {
    const { arena } = first;
    const noise = noiseOf(transition, () => arena.read(transition.noise, noiseSize ** 2));
    state = times(arena.read(transition.matrix, size * size), state, size).map((carried, i) =>
      noise.reduce((sum, value, k) => sum + value * arena.numbers[transition.reach + k * size + i], carried),
    );
    states.set(state, t * size);
    first.emissions.forEach(({ form, positions, factor: { width } }, e) => {
      if (!form) return;
      noiseOf(form, () => fullCovariance(form, width)).forEach((own, d) => {
        values[e][t * width + d] -= positions.reduce(
          (sum, position, j) => sum + form.loading[d * positions.length + j] * state[position],
          own,
        );
      });
    });
  };
  const first = new Filter(system, sequence, { purpose: "score", budget, onPredicted });
  const values = first.emissions.map((emission) => emission.values.slice());
  first.run();

  const { mix, rowCount, logLikelihood } = first.resolution();
  const drawn = mix.slice(0, system.rows);
  for (let row = 1; row < rowCount; row++) {
    const weight = standardNormal(random);
    for (let k = 0; k < drawn.length; k++) drawn[k] += weight * mix[row * drawn.length + k];
  }
  const second = new Filter(system, sequence, { purpose: "smooth", budget, values });
  const windows = second.run();
  new Smoother(system, "smooth", { mix: drawn, rowCount: 1 }, new Arena(2 * system.frameRoom)).run(second, windows, {
    state(t, { rows }) {
      for (let i = 0; i < size; i++) states[t * size + i] += second.arena.numbers[rows + i];
    },
  });
  const valuesOf = ({ first: at, width }: (typeof parts)[number]): Float64Array =>
    new Float64Array((sequence.length - from) * width).map(
      (_, i) => states[(from + Math.floor(i / width)) * size + at + (i % width)],
    );
  return { logProbability: logLikelihood, values: new Map(parts.map((part) => [part.name, valuesOf(part)])) };
}
