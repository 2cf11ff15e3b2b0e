import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** The text of every model file in the repository's examples and standard library, by its path. */
export const modelFiles = new Map(
  ["examples", "src/stdlib/models"]
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => file.endsWith(".trl"))
    .sort()
    .map((file) => [file, readFileSync(file, "utf8")]),
);

export function readImport(path, from) {
  const file = join(dirname(from), path);
  return modelFiles.has(file) ? { file, source: modelFiles.get(file) } : undefined;
}
