import entries from "../../examples/gallery.json" with { type: "json" };
import { textFile, type Work } from "./work.js";
import type { Runner } from "./worker/runner.js";

export interface Example {
  title: string;
  group: string;
  about: string;
  /** Paths from the repository's root. */
  model: string;
  data?: string;
  /** Without `data`: statements that give the model its true values, and how much to simulate from those. */
  simulate?: { values: string[]; length: number; count?: number };
  method?: string;
  view?: string;
}

export const examples: Example[] = entries;

const models = import.meta.glob<string>(["../../examples/*.trl", "../stdlib/models/**/*.trl"], {
  query: "?raw",
  import: "default",
  eager: true,
});
const tables = import.meta.glob<string>("../../examples/*.csv", { query: "?raw", import: "default" });

const fromHere = (path: string): string =>
  path.startsWith("src/") ? `../${path.slice("src/".length)}` : `../../${path}`;

export async function workOf(
  { model, data, simulate, method = "", view = "" }: Example,
  runner: Runner,
): Promise<Work> {
  const work: Work = { source: models[fromHere(model)], files: [], method, seed: 0, view };
  if (data)
    return { ...work, files: [textFile(data.slice(data.lastIndexOf("/") + 1), await tables[fromHere(data)]())] };
  if (!simulate) return work;
  const truth = work.source.replace(/}\s*$/, `${simulate.values.join("\n")}\n}`);
  const { table } = await runner.call({ ...work, source: truth }, (service) =>
    service.simulate(simulate.length, simulate.count ?? 1),
  );
  return { ...work, files: [textFile("simulated.csv", table)] };
}
