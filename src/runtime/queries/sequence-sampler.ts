import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { widthOf } from "../../ir/lookup.js";
import { argumentsOf, isEmission, referencesIn } from "../../ir/walk.js";
import { stationaryNames } from "../../planner/gaussian-layout.js";
import type { Random } from "../../stdlib/numerics/random.js";
import { clampsOf } from "../conditions.js";
import { type Dataset, rowsOf, type Stretch, sequenceAt, streamOf } from "../dataset.js";
import { FREE, type Path } from "../engines/engine.js";
import type { Program } from "../program.js";
import { atRandom, generatedStreams, Simulator, type Values } from "./simulator.js";

/** Numbers that replace a factor's draw at a frame; NaN leaves one as drawn. */
export type Opening = (factor: number, t: number) => Float64Array | undefined;

/** For `frames` that the engine draws before any of their data is made: no hidden variable may read that data. */
export function refuseFeedback(graph: Graph, frames: number): void {
  const generated = generatedStreams(graph);
  for (const factor of graph.factors.filter((own) => !isEmission(own))) {
    const read = referencesIn(argumentsOf(factor)).find(({ name, lag }) => generated.has(name) && lag <= frames);
    if (!read) continue;
    const message = `${quoted(factor.name)} reads the emitted ${quoted(read.name)}, which cannot be simulated beside a segment, an \`end\` or a stationary start`;
    fail("not-supported", message, { place: factor.span });
  }
}

/** Simulates whole sequences. It serves for as long as the program's parameters stay as they are. */
export class SequenceSampler {
  private readonly generated: Set<string>;
  /** The engine draws what depends on where the sequence ends, and a stationary state's first frames. */
  private readonly engineFrames: number;
  private readonly early: Simulator;
  private readonly late: Simulator;

  constructor(private readonly program: Program) {
    const { graph } = program;
    this.generated = generatedStreams(graph);
    const mustEnd = graph.segments.length > 0 || graph.factors.some(({ frames }) => frames === "last");
    const stationary = stationaryNames(graph);
    const starts = graph.factors.flatMap(({ family, frames }) =>
      family === "Stationary" && typeof frames === "object" ? (frames.until ?? 0) : [],
    );
    this.engineFrames = mustEnd ? Infinity : Math.max(0, ...starts);
    const others = graph.variables.map(({ name }) => name).filter((name) => !mustEnd && !stationary.includes(name));
    this.early = new Simulator(program, [...others, ...this.generated]);
    this.late =
      stationary.length > 0 ? new Simulator(program, [...stationary, ...others, ...this.generated]) : this.early;
  }

  /** Mean field is not exact even without data, so a switching model's regimes come first, from their own chain. */
  private pathOver(blank: Stretch, random: Random): Path | undefined {
    const { graph, plan, engine, discrete } = this.program;
    const [regimes] = (plan.switching && discrete?.samplePaths(blank, FREE, 1, random)) || [];
    return engine.samplePaths(blank, regimes ? { clamps: clampsOf(graph, regimes) } : FREE, 1, random)[0];
  }

  draw(length: number, random: Random, covariates?: Stretch, opening?: Opening): Values {
    const { program, generated } = this;
    const { graph } = program;
    const values: Values = new Map();
    for (const { name, type } of [...graph.variables, ...graph.streams]) {
      const width = widthOf(graph, type);
      if (covariates?.data.streams.has(name) && !generated.has(name)) {
        values.set(name, rowsOf(streamOf(covariates.data, name), { ...covariates, length }, width));
      } else if (generated.has(name) || graph.variables.some((variable) => variable.name === name)) {
        values.set(name, new Float64Array(length * width).fill(Number.NaN));
      }
    }
    const drawn = Math.min(length, this.engineFrames);
    refuseFeedback(graph, drawn - 1);
    if (drawn > 0) {
      const streams = new Map(
        [...values].map(([name, rows]) => [name, rows.subarray(0, (rows.length / length) * drawn)]),
      );
      const data: Dataset = { ids: ["1"], offsets: Int32Array.of(0, drawn), streams, labels: new Map() };
      const path = this.pathOver(sequenceAt(data, 0), random);
      if (!path)
        fail("impossible", `no path of ${counted(length, "frame")} reaches an end`, {
          help: "ask for a length that the topology and the durations allow",
        });
      // A path also holds its labels' contexts, which are no variable.
      for (const [name, rows] of path.values)
        if (values.has(name)) values.get(name)?.set(rows);
        else values.set(name, rows);
    }
    const draw = atRandom(program, random);
    for (let t = 0; t < length; t++) {
      (t < drawn ? this.early : this.late).step(values, t, (factor, args, out) => {
        draw(factor, args, out);
        opening?.(factor, t)?.forEach((value, d) => {
          if (!Number.isNaN(value)) out[d] = value;
        });
      });
    }
    return values;
  }
}
