import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import type { Dataset, InputColumn } from "../dataset.js";
import { cellAt, frameLocator, type Sheet } from "./sequences.js";
import { SheetTimes } from "./time-column.js";

/** The columns of `--time` and `--keep`, by frame. A file that lacks one has empty cells. */
export function carriedColumns(sheets: Sheet[], warnings: Diagnostic[]): Pick<Dataset, "time" | "kept"> {
  const locate = frameLocator(sheets);
  const columnOf = (name: string, positions: (number | undefined)[]): InputColumn => ({
    name,
    cellAt(frame) {
      const [s, row] = locate(frame);
      return cellAt(sheets[s], positions[s] ?? -1, row) ?? "";
    },
  });
  const names = new Set(sheets.flatMap(({ carried }) => [...carried.kept.keys()]));
  const kept = [...names].map((name) =>
    columnOf(
      name,
      sheets.map(({ carried }) => carried.kept.get(name)),
    ),
  );
  const name = sheets.find(({ carried }) => carried.time)?.carried.time?.name;
  if (name === undefined) return kept.length > 0 ? { kept } : {};
  const positions = sheets.map(({ carried }) => carried.time?.position);
  const times = sheets.map((sheet, s) =>
    positions[s] === undefined ? undefined : new SheetTimes(sheet, positions[s]),
  );
  for (const own of times) warnings.push(...(own?.warnings(name) ?? []));
  const after = (frame: number, steps: number): string => {
    const [s, row] = locate(frame);
    return times[s]?.after(row, steps) ?? "";
  };
  return {
    kept,
    time: { ...columnOf(name, positions), areNumbers: times.every((own) => own?.areNumbers ?? true), after },
  };
}
