import { type Data, tablesOf } from "../api/data.js";
import { modelFrameStep } from "../api/frame-step.js";
import { discreteVariableNamed } from "../api/given.js";
import { checkOptions } from "../api/option-rules.js";
import { segmentedSequences } from "../api/segments.js";
import { masterLabelText, SEGMENT_EXTENSIONS, type SegmentFormat, segmentText } from "../data/write-segments.js";
import type { Graph } from "../ir/graph.js";
import type { Columns } from "../runtime/queries/columns.js";
import { checkOutputOrFolder } from "./files.js";
import { write, writeEach } from "./output.js";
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

/** Checks the flags and the output before the decoding, and returns what writes its result. */
export function segmentWriter(
  graph: Graph,
  { format, output, variable = usualVariable(graph), frameStep }: SegmentFlags,
  inputs: string[],
): (decoded: Columns, data: Data) => Promise<void> {
  checkOptions({ frameStep }, ["frameStep"]);
  const within = variable === "word" ? undefined : discreteVariableNamed(graph, variable).within;
  const folder = checkOutputOrFolder(output, inputs) ? output : undefined;
  return async (decoded, data) => {
    const sequences = segmentedSequences(decoded, variable, within ? [within, graph.segments[0].name] : []);
    const step = format === "bed" ? 1 : modelFrameStep(graph, tablesOf(data), frameStep);
    const style = { format, variable, frameStep: step };
    if (folder !== undefined) {
      const files = sequences.map((own) => ({ id: own.id, pieces: [segmentText([own], style)] }));
      await writeEach(folder, SEGMENT_EXTENSIONS[format], files, inputs);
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
