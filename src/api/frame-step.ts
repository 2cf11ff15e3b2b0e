import { type Table, USUAL_FRAME_STEP } from "../data/table.js";
import type { Graph } from "../ir/graph.js";
import { modelStride } from "../ir/nets.js";
import { usedStreams } from "../ir/streams.js";
import { bind } from "../runtime/binding/bind.js";
import { transformNamed } from "../stdlib/transforms/index.js";
import { OptionError } from "./option-error.js";

function audioStep(graph: Graph, tables: Table[]): number | undefined {
  for (const { source } of usedStreams(graph)) {
    if (!("transform" in source)) continue;
    const { name, input, settings } = source.transform;
    const definition = transformNamed(name);
    if (definition.input !== "audio") continue;
    const rateIn = ({ streams }: Graph): number | undefined => streams.find((own) => own.name === input)?.sampleRate;
    const rate = rateIn(graph) ?? rateIn(bind(graph, tables, []).graph) ?? 1;
    const analyser = definition.analyser(settings, rate);
    if (typeof analyser !== "string") return analyser.step / rate;
  }
  return undefined;
}

function statedStep(tables: Table[]): number {
  const [step, other] = new Set(tables.map(({ frameSeconds }) => frameSeconds ?? USUAL_FRAME_STEP));
  if (other !== undefined)
    throw new OptionError("frameStep", `is needed, since the files have frames of ${step} s and of ${other} s`);
  return step;
}

/** The seconds from one frame of the model to the next. `given` is that of the data, before any net subsamples it. */
export function modelFrameStep(graph: Graph, tables: Table[], given?: number): number {
  return (given ?? audioStep(graph, tables) ?? statedStep(tables)) * modelStride(graph);
}
