import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { usedStreams } from "../../ir/streams.js";
import { argumentsOf, referencesIn } from "../../ir/walk.js";
import { IMPOSSIBLE, labelConditions } from "../conditions.js";
import { type Dataset, frameCount } from "../dataset.js";
import { reachOf } from "../expressions/over-data.js";
import type { Program } from "../program.js";
import { marginalColumns } from "./columns.js";

/** How many earlier frames decide what the factors do at a frame. */
export function memoryOf(graph: Graph): number {
  const transformed = usedStreams(graph).findLast(({ source }) => "transform" in source || "layer" in source);
  if (transformed) {
    const message = `${quoted(transformed.name)} is computed from a whole sequence, so it cannot be filtered a frame at a time`;
    fail("looks-ahead", message, { place: transformed.span, help: "use `filter`, or pass its frames as `data`" });
  }
  const lengths = graph.factors.flatMap((factor) => {
    const reaches = referencesIn([factor.target, ...argumentsOf(factor)]).map((read) => reachOf(graph, read));
    if (reaches.some(({ least }) => least < 0)) {
      fail("looks-ahead", `${quoted(factor.name)} reads later frames, so it cannot be filtered a frame at a time`, {
        place: factor.span,
      });
    }
    const { frames } = factor;
    return [...reaches.map(({ most }) => most), typeof frames === "object" ? (frames.until ?? frames.from) : 1];
  });
  return Math.max(1, ...lengths) + (graph.segments[0] ? (graph.segments[0].duration?.max ?? 1) : 0);
}

/** Filters one sequence a frame at a time, at a cost that does not grow. */
export class OnlineFilter {
  logLikelihood = 0;
  private t = 0;
  private state: object | undefined;

  constructor(private readonly program: Program) {}

  /** `recent` ends with the new frame, after up to `memoryOf` earlier ones. A refused frame changes nothing. */
  step(recent: Dataset): Record<string, number> {
    const { graph, engine } = this.program;
    const frame = { data: recent, start: frameCount(recent) - 1, length: 1 };
    const { logLikelihood, marginals, state } = engine.filter(frame, labelConditions(graph, frame), this.state);
    if (logLikelihood === -Infinity) fail(IMPOSSIBLE, `no path of the model fits the frame at t = ${this.t}`);
    [this.logLikelihood, this.state] = [logLikelihood, state];
    const columns = marginalColumns(graph, marginals).map(([name, values]) => [name, Number(values[0])]);
    return Object.fromEntries([["t", this.t++], ...columns]);
  }
}
