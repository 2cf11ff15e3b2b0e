import { existsSync, mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { type Data, tablesOf } from "../api/data.js";
import { discreteVariableNamed } from "../api/given.js";
import { checkOptions } from "../api/options.js";
import { segmentedSequences, USUAL_FRAME_STEP } from "../api/segments.js";
import {
  fileStems,
  masterLabelText,
  SEGMENT_EXTENSIONS,
  type SegmentFormat,
  segmentText,
} from "../data/write-segments.js";
import type { Graph } from "../ir/graph.js";
import { modelStride, usedStreams } from "../ir/nets.js";
import { bind } from "../runtime/binding/bind.js";
import type { Columns } from "../runtime/queries/columns.js";
import { transformNamed } from "../stdlib/transforms/index.js";
import { attempt, checkOutput } from "./files.js";
import { write } from "./output.js";
import { UsageError } from "./usage-error.js";

export interface SegmentFlags {
  format: SegmentFormat;
  output?: string;
  variable?: string;
  frameStep?: number;
}

function usualVariable({ segments, variables }: Graph): string {
  const discrete = variables.filter(({ type }) => type.kind === "discrete");
  const found = segments[0] ?? discrete.find(({ scope }) => scope === "frame") ?? discrete[0];
  if (!found) throw new UsageError("this format holds segments, and the model has no discrete hidden variable");
  return found.name;
}

function audioStep(graph: Graph, data: Data): number | undefined {
  for (const { source } of usedStreams(graph)) {
    if (!("transform" in source)) continue;
    const { name, input, settings } = source.transform;
    const definition = transformNamed(name);
    if (definition.input !== "audio") continue;
    const rateIn = ({ streams }: Graph): number | undefined => streams.find((own) => own.name === input)?.sampleRate;
    const rate = rateIn(graph) ?? rateIn(bind(graph, tablesOf(data), []).graph) ?? 1;
    const analyser = definition.analyser(settings, rate);
    if (typeof analyser !== "string") return analyser.step / rate;
  }
  return undefined;
}

function statedStep(data: Data): number {
  const [step, other] = new Set(tablesOf(data).map(({ frameSeconds }) => frameSeconds ?? USUAL_FRAME_STEP));
  if (other !== undefined)
    throw new UsageError(
      `the files have frames of ${step} s and of ${other} s; decode them apart, or give --frame-step`,
    );
  return step;
}

/** Checks the flags and the output before the decoding, and returns what writes its result. */
export function segmentWriter(
  graph: Graph,
  { format, output, variable = usualVariable(graph), frameStep }: SegmentFlags,
  inputs: string[],
): (decoded: Columns, data: Data) => Promise<void> {
  checkOptions({ frameStep }, ["frameStep"]);
  const within = variable === "word" ? undefined : discreteVariableNamed(graph, variable).within;
  const isFolder =
    output !== undefined && (existsSync(output) ? statSync(output).isDirectory() : /[\\/]$/.test(output));
  if (isFolder) attempt("write", output, () => mkdirSync(output, { recursive: true }));
  checkOutput(isFolder ? join(output, `_${SEGMENT_EXTENSIONS[format]}`) : output, inputs);
  return async (decoded, data) => {
    const sequences = segmentedSequences(decoded, variable, within ? [within, graph.segments[0].name] : []);
    const step = format === "bed" ? 1 : (frameStep ?? audioStep(graph, data) ?? statedStep(data)) * modelStride(graph);
    const style = { format, variable, frameStep: step };
    if (isFolder) {
      const paths = fileStems(sequences.map(({ id }) => id)).map((stem) =>
        join(output, stem + SEGMENT_EXTENSIONS[format]),
      );
      for (const path of paths) checkOutput(path, inputs);
      for (const [s, path] of paths.entries()) await write([segmentText([sequences[s]], style)], path);
    } else if (format === "textgrid" && sequences.length > 1) {
      throw new UsageError(
        `a TextGrid holds one sequence, and there are ${sequences.length}; name a folder, as in -o grids/`,
      );
    } else {
      const isMaster = format === "htk" && /\.mlf$/i.test(output ?? "");
      await write([(isMaster ? masterLabelText : segmentText)(sequences, style)], output);
    }
  };
}
