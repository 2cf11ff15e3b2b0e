import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Graph } from "../ir/graph.js";
import { Program } from "../runtime/program.js";

export function programOf(
  graph: Graph,
  help = "fit the model and use the fit, or list the values in the type",
): Program {
  const empty = graph.domains.find(({ values }) => !values?.length);
  if (!empty) return new Program(graph);
  return fail("no-symbols", `${quoted(empty.name)} is a \`symbol\`, so it has no values until the model is fitted`, {
    place: [...graph.variables, ...graph.streams].find(({ name }) => name === empty.name)?.span,
    help,
  });
}
