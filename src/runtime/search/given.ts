import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Graph, Label } from "../../ir/graph.js";
import { baseOf, boundaryName } from "../../ir/lookup.js";
import type { Dataset } from "../dataset.js";

export function isOfSegment({ segments }: Graph, { of }: Label): boolean {
  return baseOf(of).name === segments[0]?.name;
}

/** The labels that have to be read for a name in `given`: itself, or those that tell a segment's boundaries. */
export function sourcesOf(graph: Graph, name: string): Label[] {
  const isBoundary = graph.segments.length > 0 && name === boundaryName(graph.segments[0].name);
  return graph.labels.filter((label) =>
    isBoundary ? isOfSegment(graph, label) && label.format !== "transcript" : label.name === name,
  );
}

/** Hides every label, boundary and transcript that is not named. A segment's label brings its boundaries. */
export function withOnlyGiven(graph: Graph, data: Dataset, given: string[]): Dataset {
  const labels = graph.labels.filter(({ name }) => given.includes(name));
  const shown = new Set(given);
  for (const { name } of graph.segments.slice(0, 1)) {
    const boundary = boundaryName(name);
    if (shown.has(boundary) && !data.labels.get(boundary)?.includes(1)) {
      fail("no-labels", `${quoted(boundary)} is given, but the labels of ${quoted(name)} have no times`, {
        place: data.placeOf?.(0),
        help: `give ${quoted(name)} to align them`,
      });
    }
    if (labels.some((label) => isOfSegment(graph, label) && label.format !== "transcript")) shown.add(boundary);
  }
  return {
    ...data,
    labels: new Map([...data.labels].filter(([name]) => shown.has(name))),
    automata: data.automata?.map((automaton) =>
      labels.some(({ of }) => of === automaton?.of) ? automaton : undefined,
    ),
    transcripts: undefined,
    words: undefined,
  };
}
