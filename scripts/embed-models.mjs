import { readdirSync, readFileSync, writeFileSync } from "node:fs";

const FOLDER = "src/stdlib/models";

/** Embeds the standard models in a source file, so that a browser has them too. */
export function embedModels() {
  const files = readdirSync(FOLDER).filter((file) => file.endsWith(".trl"));
  const textOf = (file) => readFileSync(`${FOLDER}/${file}`, "utf8").replaceAll("\r\n", "\n");
  const sources = Object.fromEntries(files.sort().map((file) => [file.slice(0, -".trl".length), textOf(file)]));
  writeFileSync(
    `${FOLDER}/sources.generated.ts`,
    `export const MODEL_SOURCES: Record<string, string> = ${JSON.stringify(sources, null, 2)};\n`,
  );
}
