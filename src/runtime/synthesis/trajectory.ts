import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Factor } from "../../ir/graph.js";
import { boundaryName, lengthOf, widthOf } from "../../ir/lookup.js";
import { isEmission } from "../../ir/walk.js";
import { spreadOf } from "../../planner/factor-form.js";
import { rowsOf, type Stretch } from "../dataset.js";
import type { Program } from "../program.js";
import { type Draw, generatedStreams, Simulator, type Values } from "../queries/simulator.js";
import { plainPath } from "./plain-paths.js";

/** The continuous states that start afresh at some boundaries. */
export function restartingStates({ plan }: Program): string[] {
  return (plan.gaussian?.parts ?? [])
    .filter(({ start, step, atSegment }) => start && step !== undefined && atSegment === "reset")
    .map(({ name }) => name);
}

/** For each continuous variable and frame, the frames since it last began. */
function agesAlong({ plan, graph }: Program, values: Values, length: number): Map<string, Int32Array> {
  const [segment, split] = graph.segments;
  const [firsts, regions] = [segment && values.get(boundaryName(segment.name)), split && values.get(split.name)];
  return new Map(
    (plan.gaussian?.parts ?? []).map(({ name, atSegment, resetsAtRegion }) => {
      const ages = new Int32Array(length);
      for (let t = 1; t < length; t++) {
        const begins = firsts?.[t] === 1 ? atSegment === "reset" : resetsAtRegion && regions?.[t] !== regions?.[t - 1];
        ages[t] = begins ? 0 : ages[t - 1] + 1;
      }
      return [name, ages];
    }),
  );
}

function writeMean({ scorers }: Program, index: number, args: Float64Array[], out: Float64Array): void {
  const { factor, family } = scorers[index];
  // The engine has found a stationary start's mean.
  if (factor.family === "Stationary") return;
  const { scalar } = family;
  for (let d = 0; d < out.length; d++) {
    const own = Float64Array.from(args, (values) => values[d % values.length]);
    if (factor.family === "Diffuse") out[d] = 0;
    else if (spreadOf(factor)) out[d] = own[0];
    else out[d] = scalar && family.support !== "category" ? scalar.marginal(own).mean : refuseMeanless(factor);
  }
}

function refuseMeanless({ name, family, span }: Factor): never {
  return fail(
    "not-supported",
    `a trajectory is of means, and ${quoted(name)}, drawn from ${quoted(family)}, has none here`,
    {
      place: span,
      help: "use `sample`",
    },
  );
}

/** The model run without noise, along the hidden path that labels imply. */
export class Trajectories {
  private readonly simulator: Simulator;
  private readonly made: string[];
  private readonly restarting: string[];

  /** At a boundary, a state takes `boundaryWeight` of its start, and the rest from its last value. */
  constructor(
    private readonly program: Program,
    private readonly boundaryWeight: number,
  ) {
    const { graph } = program;
    const continuous = graph.variables.filter(({ type }) => type.kind !== "discrete").map(({ name }) => name);
    this.made = [...continuous, ...generatedStreams(graph)];
    this.simulator = new Simulator(program, this.made);
    this.restarting = restartingStates(program);
  }

  /** The sequence's emitted data must be missing. */
  along(sequence: Stretch): Values {
    const { program, simulator, boundaryWeight } = this;
    const { graph } = program;
    const { values, mixtures } = plainPath(program, sequence);
    for (const { name, type } of graph.streams) {
      const all = sequence.data.streams.get(name);
      if (all) values.set(name, rowsOf(all, sequence, widthOf(graph, type)).slice());
    }
    const ages = agesAlong(program, values, sequence.length);
    const weigher = new Simulator(program, mixtures);
    for (let t = 0; t < sequence.length; t++) {
      const draw: Draw = (index, args, out) => {
        writeMean(program, index, args, out);
        const factor = graph.factors[index];
        const isStart = !isEmission(factor) && typeof factor.frames === "object" && factor.frames.until !== null;
        if (!isStart || !this.restarting.includes(factor.name) || ages.get(factor.name)?.[t] === t) return;
        const last = values.get(factor.name)?.subarray((t - 1) * out.length) ?? out;
        for (let d = 0; d < out.length; d++) out[d] = boundaryWeight * out[d] + (1 - boundaryWeight) * last[d];
      };
      const step = (): void => simulator.step(values, t, draw, ages);
      if (mixtures.length === 0) step();
      else this.average(values, sequence.length, t, weigher, step);
    }
    return values;
  }

  /** Takes a step with each combination of the mixtures' components, and leaves the weighted mean. */
  private average(values: Values, length: number, t: number, weigher: Simulator, step: () => void): void {
    const rows = this.made.flatMap((name) => {
      const all = values.get(name);
      return all ? [all.subarray((t * all.length) / length, ((t + 1) * all.length) / length)] : [];
    });
    const sums = rows.map((row) => new Float64Array(row.length));
    // An odometer, with a wheel for each mixture in the order in which they are drawn.
    const wheels: { value: number; count: number }[] = [];
    do {
      let [weight, wheel] = [1, 0];
      weigher.step(values, t, (index, args, out) => {
        const { family, factor } = this.program.scorers[index];
        wheels[wheel] ??= { value: 0, count: lengthOf(this.program.graph, factor.name) };
        out[0] = wheels[wheel++].value;
        weight *= Math.exp(family.logDensity(out, args));
      });
      step();
      for (const [i, row] of rows.entries()) for (let d = 0; d < row.length; d++) sums[i][d] += weight * row[d];
      while (wheels.length > 0 && ++wheels[wheels.length - 1].value === wheels[wheels.length - 1].count) wheels.pop();
    } while (wheels.length > 0);
    for (const [i, row] of rows.entries()) row.set(sums[i]);
  }
}
