import { MODEL_SOURCES } from "./sources.generated.js";

export interface StandardModel {
  /** The comment on the file's first line. */
  summary: string;
  source: string;
}

/** The `.trl` files of this folder, by their names without the extension. */
export const standardModels: ReadonlyMap<string, StandardModel> = new Map(
  Object.entries(MODEL_SOURCES).map(([name, source]) => [
    name,
    { summary: source.slice("// ".length, source.indexOf("\n")), source },
  ]),
);
