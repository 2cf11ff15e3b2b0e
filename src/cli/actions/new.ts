import { closeSync, lstatSync, openSync } from "node:fs";
import { fail } from "../../diagnostics/trellis-error.js";
import { listed, nearest, quoted } from "../../diagnostics/wording.js";
import { standardModels } from "../../stdlib/models/index.js";
import { checkOutput } from "../files.js";
import { write } from "../output.js";
import { UsageError } from "../usage-error.js";

function catalogue(): string[] {
  const width = Math.max(...[...standardModels.keys()].map((name) => name.length));
  return [...standardModels].map(([name, { summary }]) => `${name.padEnd(width)}  ${summary}\n`);
}

function refuseName(name: string): never {
  const names = [...standardModels.keys()];
  const near = names.find((known) => known.split("-").includes(name.toLowerCase())) ?? nearest(name, names);
  const cure = near ? `did you mean ${quoted(near)}?` : `choose from ${listed(names, "and", names.length)}`;
  throw new UsageError(`there is no model ${quoted(name)}; ${cure}`);
}

/** Creates the file, empty, unless anything has that name. */
function claim(path: string): void {
  checkOutput(path, []);
  try {
    closeSync(openSync(path, "wx"));
  } catch (problem) {
    if (lstatSync(path, { throwIfNoEntry: false }))
      throw new UsageError(`${quoted(path)} exists already; name another file with -o`);
    fail("cannot-write", `cannot write this file: ${(problem as Error).message}`, { place: { file: path } });
  }
}

/** Copies a standard model out, or lists them all. */
export async function newModel(name: string | undefined, { output }: { output?: string }): Promise<void> {
  if (name === undefined) {
    if (output !== undefined) throw new UsageError("name the model to write; `trellis new` lists them");
    return write(catalogue());
  }
  const stem = name.replace(/\.trl$/, "");
  const { source } = standardModels.get(stem) ?? refuseName(stem);
  const path = output ?? `${stem}.trl`;
  if (path !== "-") claim(path);
  await write([source], path);
  if (path !== "-") process.stderr.write(`Wrote ${path}\n`);
}
