import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { described, isList, isRecord, type MemoryColumn } from "./memory-columns.js";
import { FULL_SCALE, HIGHEST_RATE, type Recording } from "./wav.js";

/** One channel of sound. An `Int16Array` is taken as it is; any other numbers run from −1 to 1. */
export interface DataAudio {
  samples: ArrayLike<number>;
  sampleRate: number;
}

/** Float sound may overshoot a little, but numbers beyond this are on another scale. */
const LOUDEST = 16;

function recordingAt(column: MemoryColumn, row: number, file: string): Recording {
  const refuse = (fault: string): never =>
    fail("bad-audio", `row ${row + 1} of column ${quoted(column.name)} ${fault}`, {
      place: { file, line: row + 1 },
      help: "pass { samples, sampleRate }, with an Int16Array or with numbers from −1 to 1",
    });
  const cell = column.at(row);
  if (!isRecord(cell)) return refuse(`is ${described(cell)}, not a recording`);
  const { samples, sampleRate } = cell;
  if (!isList(samples)) return refuse("has no array of `samples`");
  if (typeof sampleRate !== "number" || !(sampleRate >= 1 && sampleRate <= HIGHEST_RATE))
    return refuse("has no `sampleRate` in hertz");
  if (samples instanceof Int16Array) return { samples, sampleRate };
  const scaled = new Float32Array(samples.length);
  for (let i = 0; i < scaled.length; i++) {
    const value = samples[i];
    scaled[i] =
      typeof value === "number" && Math.abs(value) <= LOUDEST
        ? value * FULL_SCALE
        : refuse(`has ${described(value)} as sample ${i + 1}`);
  }
  return { samples: scaled, sampleRate };
}

/** Undefined unless the column holds recordings themselves. */
export function recordingsIn(
  column: MemoryColumn,
  rowCount: number,
  file: string,
): ((row: number) => Recording) | undefined {
  for (let row = 0; row < rowCount; row++) if (isRecord(column.at(row))) return (at) => recordingAt(column, at, file);
  return undefined;
}
