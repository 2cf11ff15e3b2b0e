import { randomNormal } from "d3-random";
import { Arena } from "../../../kernels/arena.js";
import type { Random } from "../../../stdlib/numerics/random.js";
import { semidefiniteRoot } from "../../../stdlib/numerics/semidefinite.js";
import { copyEntries } from "../../expressions/nodes.js";
import type { Path } from "../engine.js";
import type { Course } from "./course.js";
import { Filter } from "./filter.js";
import { Smoother } from "./smoother.js";
import type { Step } from "./step.js";
import type { System } from "./system.js";
import { fullCovariance } from "./wiring.js";

/** Matrices that change at every frame are not worth keeping. */
const MOST_ROOTS = 256;

/**
 * A draw of the states given the data, after Durbin and Koopman: simulate the noise alone, take what it emits off the
 * data, smooth the rest, and add the simulated states back. A flat start's unknowns are drawn first.
 */
export function drawPath(system: System, sequence: Course, budget: number, random: Random, from: number): Path {
  const { size, noiseSize, parts } = system.layout;
  const normal = randomNormal.source(random)();
  const roots = new Map<object, Float64Array>();
  const noise = new Float64Array(
    Math.max(size, ...system.layout.emissions.map((index) => system.factors[index].width)),
  );
  /** Fills the first numbers of `noise`. A root is kept for as long as the covariance's owner keeps coming back. */
  const drawNoise = (owner: object, width: number, covariance: () => Float64Array): void => {
    if (roots.size > MOST_ROOTS) roots.clear();
    const root = roots.get(owner) ?? semidefiniteRoot(covariance());
    roots.set(owner, root);
    for (let i = 0; i < width; i++) noise[i] = 0;
    for (let j = 0; j < width; j++) {
      const unit = root[j * (width + 1)] === 0 ? 0 : normal();
      for (let i = j; i < width; i++) noise[i] += root[i * width + j] * unit;
    }
  };

  // A row for the state before the first frame, and then one for each frame.
  const states = new Float64Array((sequence.length + 1) * size);
  drawNoise(system, size, () => system.initial.covariance);
  copyEntries(states, 0, noise, 0, size);
  const onPredicted = (t: number, { transition }: Step): void => {
    const { arena, emissions } = first;
    const { numbers } = arena;
    const now = (t + 1) * size;
    drawNoise(transition, noiseSize, () => arena.read(transition.noise, noiseSize ** 2));
    for (let i = 0; i < size; i++) {
      for (let k = 0; k < size; k++)
        states[now + i] += numbers[transition.matrix + i * size + k] * states[now - size + k];
      for (let k = 0; k < noiseSize; k++) states[now + i] += numbers[transition.reach + k * size + i] * noise[k];
    }
    for (let e = 0; e < emissions.length; e++) {
      const {
        form,
        positions,
        factor: { width },
      } = emissions[e];
      if (!form) continue;
      drawNoise(form, width, () => fullCovariance(form, width));
      for (let d = 0; d < width; d++) {
        let emitted = noise[d];
        for (let j = 0; j < positions.length; j++)
          emitted += form.loading[d * positions.length + j] * states[now + positions[j]];
        values[e][t * width + d] -= emitted;
      }
    }
  };
  const first = new Filter(system, sequence, { purpose: "score", budget, onPredicted });
  const values = first.emissions.map((emission) => emission.values.slice());
  first.run();

  const { mix, rowCount, logLikelihood } = first.resolution();
  const drawn = mix.slice(0, system.rows);
  for (let row = 1; row < rowCount; row++) {
    const weight = normal();
    for (let k = 0; k < drawn.length; k++) drawn[k] += weight * mix[row * drawn.length + k];
  }
  const second = new Filter(system, sequence, { purpose: "smooth", budget, values });
  const windows = second.run();
  const addMeans = (t: number, means: number): void => {
    for (let i = 0; i < size; i++) states[(t + 1) * size + i] += second.arena.numbers[means + i];
  };
  new Smoother(system, "smooth", { mix: drawn, rowCount: 1 }, new Arena(2 * system.frameRoom)).run(second, windows, {
    state: (t, { rows }) => addMeans(t, rows),
    states(start, count, stride, means) {
      for (let k = 0; k < count; k++) addMeans(start + k, means + k * stride);
    },
  });
  const valuesOf = ({ first: at, width }: (typeof parts)[number]): Float64Array =>
    new Float64Array((sequence.length - from) * width).map(
      (_, i) => states[(1 + from + Math.floor(i / width)) * size + at + (i % width)],
    );
  return { logProbability: logLikelihood, values: new Map(parts.map((part) => [part.name, valuesOf(part)])) };
}
