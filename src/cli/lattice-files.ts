import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { type Lattices, readLattices } from "../api/lattices.js";
import { slfPieces } from "../data/formats/slf.js";
import { fail } from "../diagnostics/trellis-error.js";
import { attempt, checkOutputOrFolder } from "./files.js";
import { write, writeEach } from "./output.js";

/** A folder stands for the lattice files in it. */
export function latticePaths(path: string | undefined): string[] {
  if (path === undefined) return [];
  if (!attempt("read", path, () => statSync(path)).isDirectory()) return [path];
  const names = attempt("read", path, () => readdirSync(path)).filter((name) =>
    /^[^.].*\.(slf|lat)(\.gz)?$/i.test(name),
  );
  if (names.length > 0) return names.sort().map((name) => join(path, name));
  return fail("no-data", "the folder has no lattices", { place: { file: path }, help: "they end in .slf or .lat" });
}

export function openLattices(path: string): Lattices {
  return readLattices(
    latticePaths(path).map((file) => ({ file, source: attempt("read", file, () => readFileSync(file)) })),
  );
}

/** Checks the output before the work, and returns what writes to it. */
export function latticeWriter(output: string | undefined, inputs: string[]): (lattices: Lattices) => Promise<void> {
  if (output === undefined) return async () => {};
  const isFolder = checkOutputOrFolder(output, inputs);
  return ({ entries }) => {
    const files = entries.map((entry) => ({ id: entry.id, pieces: [...slfPieces(entry)] }));
    return isFolder
      ? writeEach(output, ".slf", files, inputs)
      : write(
          files.flatMap(({ pieces }) => pieces),
          output,
        );
  };
}
