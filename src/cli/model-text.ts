import { formatOfName } from "../data/formats/names.js";
import { fail } from "../diagnostics/trellis-error.js";
import { readText } from "./files.js";

type Kind = "model" | "graph" | "fit";

const NOUNS: Record<Kind, string> = { model: "a model file", graph: "a factor graph", fit: "a fit file" };

/** Reads the file that stands where a command takes its model, if it is of a kind that `user` can take. */
export function readModelText(file: string, kinds: Kind[], user: string): { text: string; kind: Kind } {
  const place = { file };
  if ((formatOfName(file) ?? "json") !== "json")
    fail("not-a-model", "this is a data file", { place, help: "name the model first, and then the data" });
  const text = readText(file);
  const isJson = /^\s*[{[]/.test(text) || /\.json$/i.test(file);
  const kind = !isJson ? "model" : /"format":\s*"trellis-graph"/.test(text) ? "graph" : "fit";
  if (kinds.includes(kind)) return { text, kind };
  const message = `this is ${NOUNS[kind]}, and ${user} needs ${NOUNS[kinds[0]]}`;
  if (kinds[0] !== "fit") return fail("not-a-model", message, { place });
  return fail("not-fitted", message, { place, help: "`trellis fit MODEL DATA -o FILE` writes one" });
}
