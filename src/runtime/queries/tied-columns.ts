import type { Graph, Variable } from "../../ir/graph.js";
import { valuesOf } from "../../ir/lookup.js";
import { contextIn, contextName } from "../../ir/tying.js";
import { distinct } from "../../ir/walk.js";
import { contextSelectors } from "../../planner/contexts.js";
import type { Path } from "../engines/engine.js";
import { Scope } from "../expressions/selectors.js";
import type { Column } from "./columns.js";

export function isContext({ contexts, segments }: Graph, { name }: Variable): boolean {
  return contexts !== undefined && name === contextName(segments[0].name);
}

/** The state of each `tie` along a path. */
export function tiedColumns(graph: Graph, values: Path["values"], length: number): Column[] {
  const inner = graph.contexts ? contextSelectors(graph.factors).flatMap((own) => contextIn(own) ?? []) : [];
  return distinct(inner.filter(({ context }) => context.kind === "tied")).map((selector) => {
    const [scope, names] = [new Scope(graph, [selector]), valuesOf(graph, selector)];
    const stateAt = (t: number): string => names[scope.indexOf(({ name }) => values.get(name)?.[t] ?? -1)] ?? "";
    return [selector.domain, Array.from({ length }, (_, t) => stateAt(t))];
  });
}
