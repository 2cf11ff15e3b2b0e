import { type LabelFile, type PlacedLabel, TICKS_A_SECOND, type TimedLabel } from "../label-file.js";
import { type Grid, Runs } from "./grid.js";

/** Labels as data in their own right: a row for each, with its times in seconds. */
export function gridOfLabels(files: LabelFile[], names?: string[]): Grid {
  const runs = new Runs();
  const labels = files.flatMap((file): (PlacedLabel & Partial<TimedLabel>)[] => {
    const own = "timed" in file ? file.timed : file.untimed;
    runs.add(own.length);
    return own;
  });
  const ticks = (row: number, edge: "start" | "end"): number => labels[row][edge] ?? Number.NaN;
  return {
    rowCount: labels.length,
    columns: [
      { name: "label", at: (row) => labels[row].label },
      { name: "start", at: (row) => ticks(row, "start") / TICKS_A_SECOND },
      { name: "end", at: (row) => ticks(row, "end") / TICKS_A_SECOND },
      { name: "duration", at: (row) => (ticks(row, "end") - ticks(row, "start")) / TICKS_A_SECOND },
      ...(names ? [runs.sequenceColumn(names)] : []),
    ],
    unnamed: { columns: [0] },
    placeOf: (row) => labels[row].place,
  };
}
