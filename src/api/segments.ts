import { USUAL_FRAME_STEP } from "../data/table.js";
import { type SegmentedSequence, type SegmentFormat, segmentText } from "../data/write-segments.js";
import { listed, quoted } from "../diagnostics/wording.js";
import { boundaryName } from "../ir/lookup.js";
import type { Columns } from "../runtime/queries/columns.js";
import { OptionError } from "./option-error.js";
import { checkOptions } from "./option-rules.js";

export interface SegmentOptions {
  format: SegmentFormat;
  /** The column whose segments, or runs of one value, are written. */
  variable: string;
  /** In seconds; 0.01 by default. BED counts frames. */
  frameStep?: number;
}

/** A run ends where the value changes, and where a segment of the variable, or of one `enclosing` it, begins. */
export function segmentedSequences(decoded: Columns, variable: string, enclosing: string[] = []): SegmentedSequence[] {
  const { sequence: ids, t: times } = decoded;
  if (!ids || !times) throw new OptionError("variable", "needs the columns that `decode` gives");
  if ("path.rank" in decoded) throw new OptionError("nbest", "gives several paths, and a file of segments holds one");
  const labels = Object.hasOwn(decoded, variable) ? decoded[variable] : undefined;
  if (!Array.isArray(labels)) {
    const known = Object.keys(decoded).filter((name) => Array.isArray(decoded[name]) && !/^sequence$|\./.test(name));
    const choice = known.length > 0 ? `there is ${listed(known)}` : "there is none";
    throw new OptionError("variable", `must name a discrete hidden variable, not ${quoted(variable)}; ${choice}`);
  }
  const firsts = [variable, ...enclosing].map((name) => decoded[boundaryName(name)]).filter((column) => column);
  const sequences: SegmentedSequence[] = [];
  labels.forEach((label, row) => {
    const t = Number(times[row]);
    if (row === 0 || t === 0) sequences.push({ id: String(ids[row]), runs: [] });
    const { runs } = sequences[sequences.length - 1];
    const last = runs.at(-1);
    if (last?.label === label && !firsts.some((column) => Number(column[row]) === 1)) last.to = t + 1;
    else runs.push({ label, from: t, to: t + 1 });
  });
  return sequences;
}

/** The result of `decode` as HTK labels (a master label file for several sequences), a TextGrid, or BED. */
export function toSegments(decoded: Columns, options: SegmentOptions): string {
  checkOptions(options ?? {}, ["frameStep"], ["format", "variable"]);
  const { format, variable, frameStep = USUAL_FRAME_STEP } = options;
  const sequences = segmentedSequences(decoded, variable);
  if (format === "textgrid" && sequences.length !== 1)
    throw new OptionError("format", `\`textgrid\` holds one sequence, and there are ${sequences.length}`);
  return segmentText(sequences, { format, variable, frameStep });
}
