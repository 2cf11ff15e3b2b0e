import type { Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Table, TextColumn } from "../table.js";
import { type Grid, Runs, tableOfGrid } from "./grid.js";
import { isHtk, readHtk } from "./htk.js";
import { formatOfName } from "./names.js";
import { readNpy } from "./npy.js";

const isFeatureFile = (path: string): boolean => ["npy", "htk"].includes(formatOfName(path) ?? "");

/** Whether the start of a table names feature files, and no recordings, which a model would read instead. */
export function namesFeatureFiles(sample: string): boolean {
  const names = sample.match(/\.[a-z]+\b/gi) ?? [];
  return names.some(isFeatureFile) && !names.some((name) => formatOfName(name) === "audio");
}

/**
 * A manifest whose column `path` names HTK or NumPy files, as a table of their frames with the columns `path1..pathn`.
 * A table without such a column is returned as it is.
 */
export function withFeatures(table: Table, fileAt: (path: string, place: Place) => Uint8Array): Table {
  const content = table.read({ numbers: [], texts: [...table.header.keys()] }, false);
  // A table of frames may name each frame's file too, but then it repeats the names.
  const isPaths = ({ words }: TextColumn, column: number): boolean =>
    table.header[column] !== "sequence" && 2 * words.length > content.rowCount && words.every(isFeatureFile);
  const position = content.texts.findIndex(isPaths);
  if (position < 0) return table;
  const { words, codes } = content.texts[position];
  const runs = new Runs();
  const grids: Grid[] = [];
  const widthOf = ({ columns }: Grid): number => columns.length;
  for (const [row, code] of codes.entries()) {
    const [path, place] = [words[code], content.placeOf(row)];
    if (code < 0)
      fail("missing-features", "this row names no feature file", { place, help: "fill it in, or remove it" });
    const bytes = fileAt(path, place);
    const grid = formatOfName(path) === "htk" || isHtk(bytes) ? readHtk(bytes, path) : readNpy(bytes, path);
    const [first = grid] = grids;
    const refuse = (fault: string): never => fail("bad-features", `${quoted(path)} ${fault}`, { place });
    if (grid.unnamed?.columns.length !== widthOf(grid) || grid.rowCount === 0) refuse("is not one sequence of frames");
    if (widthOf(grid) !== widthOf(first))
      refuse(`has ${counted(widthOf(grid), "component")}, but the first file has ${widthOf(first)}`);
    if (grid.frameSeconds !== first.frameSeconds) refuse("has another frame period than the first file");
    grids.push(grid);
    runs.add(grid.rowCount);
  }
  const own = content.texts.map((text, column) => ({
    name: table.header[column],
    at: runs.cells((row) => text.words[text.codes[row]]),
  }));
  const features = grids[0].columns.map((_, column) => ({
    name: `${table.header[position]}${column + 1}`,
    at: runs.cells((row, frame) => grids[row].columns[column].at(frame)),
  }));
  const ids = table.header.includes("sequence") ? [] : [runs.sequenceColumn(Array.from(codes, (code) => words[code]))];
  const grid: Grid = {
    rowCount: runs.rowCount,
    columns: [...own, ...features, ...ids],
    unnamed: { columns: features.map((_, column) => own.length + column) },
    frameSeconds: grids[0].frameSeconds,
    placeOf: (row) => content.placeOf(runs.runOf(row)),
    warnings: content.warnings,
  };
  return tableOfGrid(grid, table.name);
}
