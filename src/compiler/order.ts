import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Factor, Graph, Reference, Variable } from "../ir/graph.js";
import { streamNamed, widthOf } from "../ir/lookup.js";
import { argumentsOf, referencesIn } from "../ir/walk.js";
import { readsThrough } from "./terms/time.js";

const presentNames = (reads: Reference[]): string[] => reads.filter(({ lag }) => lag === 0).map(({ name }) => name);

/** Whether the factor reads all the numbers that its target is computed from, as `y` for `let z = log(y)`. */
function readsOwnSources(graph: Graph, { name, target }: Factor, reads: Reference[]): boolean {
  if (target.op !== "stream") return false;
  const direct = presentNames(reads);
  const sources = presentNames(readsThrough(graph, [target]))
    .map((source) => streamNamed(graph, source))
    .filter((stream) => stream.name !== name && "columns" in stream.source);
  return sources.length > 0 && sources.every((each) => direct.includes(each.name) && widthOf(graph, each.type) === 1);
}

function failCycle(graph: Graph, circle: string[]): never {
  const [name] = circle;
  const message =
    circle.length === 1
      ? `${quoted(name)} depends on its own present value`
      : `these depend on each other within one frame: ${[...circle, name].map(quoted).join(" → ")}`;
  return fail("cycle", message, {
    place: graph.factors.findLast((factor) => factor.name === name)?.span,
    help: `read the previous frame instead, as in \`${circle[1] ?? name}[t-1]\``,
  });
}

/** Each variable after those that it reads at the same frame, and after its segment. Refuses a cycle, also through data. */
export function orderedVariables(graph: Graph): Variable[] {
  const parents = new Map<string, string[]>();
  for (const factor of graph.factors) {
    if (factor.target.op === "constant") continue;
    const reads = referencesIn(argumentsOf(factor));
    if (readsOwnSources(graph, factor, reads)) failCycle(graph, [factor.name]);
    parents.set(factor.name, [...(parents.get(factor.name) ?? []), ...presentNames(readsThrough(graph, reads))]);
  }
  for (const { name, within } of graph.variables) if (within) parents.set(name, [within, ...(parents.get(name) ?? [])]);
  const done = new Set<string>();
  for (const root of parents.keys()) {
    const path = done.has(root) ? [] : [root];
    while (path.length > 0) {
      const name = path[path.length - 1];
      const parent = parents.get(name)?.find((candidate) => !done.has(candidate));
      if (parent === undefined) {
        done.add(name);
        path.pop();
      } else if (path.includes(parent)) {
        failCycle(graph, path.slice(path.indexOf(parent)));
      } else {
        path.push(parent);
      }
    }
  }
  const ranks = new Map([...done].map((name, rank) => [name, rank]));
  return graph.variables.toSorted((a, b) => (ranks.get(a.name) ?? 0) - (ranks.get(b.name) ?? 0));
}
