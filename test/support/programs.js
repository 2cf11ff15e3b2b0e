import { compileSource } from "../../src/compiler/compile.js";
import { widthOf } from "../../src/ir/lookup.js";
import { ChainEngine } from "../../src/runtime/engines/chain/chain-engine.js";
import { evaluateOverData } from "../../src/runtime/expressions/over-data.js";
import { entriesOf, rowLength } from "../../src/runtime/parameter-space.js";
import { Program } from "../../src/runtime/program.js";
import { range, sumOver, uniforms } from "./numbers.js";

export function programOf(source) {
  const { graph, diagnostics } = compileSource(source, { file: "test.trl" });
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  if (errors.length > 0) throw new Error(`${errors.map(({ message }) => message).join("\n")}\n${source}`);
  return new Program(graph);
}

export function chainEngineOf({ graph, plan, scorers, space }, budget) {
  return new ChainEngine(graph, plan.layout, scorers, space, budget);
}

/** `columns` holds the numbers of each stream that is read, for sequences of the given lengths end to end. */
export function datasetOf(graph, lengths, columns) {
  const data = {
    ids: lengths.map((_, i) => `sequence${i}`),
    offsets: Int32Array.from(range(lengths.length + 1), (count) => sumOver(count, (i) => lengths[i])),
    streams: new Map(),
    labels: new Map(),
  };
  for (const { name, source } of graph.streams) {
    const values = source.expression ? evaluateOverData(graph, data, source.expression) : columns[name];
    data.streams.set(name, Float64Array.from(values));
  }
  return data;
}

/** Emitted streams get missing frames, missing components and outliers at the given rates. Covariates get none. */
export function randomDataset(graph, lengths, dice, { missing = 0, outliers = 0 } = {}) {
  const frames = sumOver(lengths.length, (i) => lengths[i]);
  const columns = graph.streams.map(({ name, type }) => {
    const family = graph.factors.find(({ target }) => target.name === name)?.family;
    const draw = () => {
      if (type.kind === "discrete")
        return dice.between(0, graph.domains.find((d) => d.name === type.domain).values.length - 1);
      if (family === "Bernoulli") return dice.between(0, 1);
      const scale = family && dice.chance(outliers) ? 300 : 1;
      return scale * (type.kind === "int" ? dice.between(0, 4) : 4 * dice.random() - 2);
    };
    const isMissing = () => family && dice.chance(missing);
    const frame = (isAbsent) => range(widthOf(graph, type)).map(() => (isAbsent || isMissing() ? Number.NaN : draw()));
    return [name, range(frames).flatMap(() => frame(isMissing()))];
  });
  return datasetOf(graph, lengths, Object.fromEntries(columns));
}

function randomCovariance(random, size) {
  const root = uniforms(random, size * size, -0.6, 0.6);
  return range(size * size).map((entry) => {
    const [i, j] = [Math.floor(entry / size), entry % size];
    return (i === j ? 0.5 : 0) + sumOver(size, (k) => root[i * size + k] * root[j * size + k]);
  });
}

/** θ as the model gives it, with random values where it gives none. */
export function randomParameters(space, random) {
  const theta = space.givenValues();
  for (const slot of space.slots) {
    const { constraint } = slot.parameter;
    const width = rowLength(slot);
    const step = constraint === "covariance" ? width * width : width;
    for (let first = 0; first < slot.size; first += step) {
      const entries = entriesOf(theta, slot).subarray(first, first + step);
      const bounds = constraint === "real" ? [-1, 1] : constraint === "probability" ? [0.1, 0.9] : [0.3, 2];
      const drawn = constraint === "covariance" ? randomCovariance(random, width) : uniforms(random, step, ...bounds);
      const left = 1 - sumOver(step, (i) => entries[i] || 0);
      const scale =
        constraint === "simplex" ? left / sumOver(step, (i) => (Number.isNaN(entries[i]) ? drawn[i] : 0)) : 1;
      entries.set(entries.map((given, i) => (Number.isNaN(given) ? scale * drawn[i] : given)));
    }
  }
  return theta;
}

/** A direction that moves one parameter's free entries, and keeps covariances symmetric. */
export function randomDirection(space, slot, random) {
  const width = rowLength(slot);
  const drawn = uniforms(random, slot.size);
  const mirrored = (i) => i - (i % (width * width)) + (i % width) * width + (Math.floor(i / width) % width);
  const direction = new Float64Array(space.size);
  for (const i of range(slot.size).filter((entry) => !slot.held[entry])) {
    direction[slot.offset + i] = drawn[slot.parameter.constraint === "covariance" ? Math.min(i, mirrored(i)) : i];
  }
  return direction;
}
