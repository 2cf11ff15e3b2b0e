import type { NamedLattice } from "../../data/formats/slf.js";
import { lengthOfLattice } from "../../data/lattice.js";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, listed, quoted } from "../../diagnostics/wording.js";
import { present, valuesOf } from "../../ir/lookup.js";
import type { SegmentLayout } from "../../planner/segment-layout.js";
import { type Dataset, sequenceAt } from "../dataset.js";
import type { Program } from "../program.js";
import { segmentsOf } from "./measures.js";
import { type ScoredSegment, segmentSetOf } from "./segment-set.js";

export function requireSegments({ plan, graph }: Program): SegmentLayout {
  return (
    plan.segments ??
    fail("no-duration", "a lattice is made of segments, and needs a model whose `segment` has a `duration`", {
      place: graph.segments[0]?.span ?? graph.span,
      help: "add a line such as `duration ~ Flat(max: 30)` to the segment's block",
    })
  );
}

const stemOf = (id: string): string => id.replace(/^.*[\\/]/s, "").replace(/\.[a-z]\w*$/i, "");

/**
 * Finds what belongs to each sequence, by its name, or else by that name without folders and an extension. `files` are
 * the data's: a sequence of the only one may go by that file's name, as it does among several.
 */
export function matcher<Item extends { id: string }>(items: Item[], files: string[]): (id: string) => Item | undefined {
  const byId = new Map(items.map((item) => [item.id, item]));
  const byStem = new Map<string, Item | undefined>();
  for (const item of items) byStem.set(stemOf(item.id), byStem.has(stemOf(item.id)) ? undefined : item);
  return (id) => {
    const own = files.length === 1 ? [`${files[0]}:${id}`, ...(id === "1" ? files : [])] : [];
    const found = [...own, id].map((name) => byId.get(name));
    return [...found, ...[...own, id].map((name) => byStem.get(stemOf(name)))].find((item) => item);
  };
}

function covers(segments: ScoredSegment[], frameCount: number): boolean {
  const isReached = new Uint8Array(frameCount + 1).with(0, 1);
  for (const { from, length } of segments) isReached[from + length] |= isReached[from];
  return isReached[frameCount] === 1;
}

/** Limits each sequence to its lattice's segments, less those that the model has no label or no length for. */
export function withLattices(
  program: Program,
  data: Dataset,
  lattices: NamedLattice[],
  files: string[],
): { data: Dataset; warnings: Diagnostic[] } {
  const { name, duration } = requireSegments(program);
  const [values, find] = [valuesOf(program.graph, present(name)), matcher(lattices, files)];
  const strangers = new Set<string>();
  let tooLong = 0;
  const sets = data.ids.map((id, s) => {
    const { start, length: frames } = sequenceAt(data, s);
    const { lattice, place, frameStep } =
      find(id) ??
      fail("no-lattice", `the sequence ${quoted(id)} has no lattice`, {
        place: data.placeOf?.(start),
        help: `make lattices from this data; there are some for ${listed(
          lattices.map((own) => own.id),
          "and",
          3,
        )}`,
      });
    if (lengthOfLattice(lattice) !== frames) {
      const message = `the lattice of ${quoted(id)} has ${counted(lengthOfLattice(lattice), "frame")}, and the sequence ${frames}`;
      const help = `a frame was taken as ${frameStep} s; a line \`# frameStep=SECONDS\` in its header gives another`;
      fail("bad-lattice", message, { place, help });
    }
    const labels = lattice.names.map((own) => values.indexOf(own));
    const segments = segmentsOf(lattice).filter((segment) => {
      if (segment.length > 0 && labels[segment.label] < 0) strangers.add(lattice.names[segment.label]);
      if (segment.length > duration.max) tooLong++;
      segment.label = labels[segment.label];
      return segment.label >= 0 && segment.length > 0 && segment.length <= duration.max;
    });
    if (covers(segments, frames)) return segmentSetOf(segments, frames);
    return fail("bad-lattice", `no path in the lattice of ${quoted(id)} is made of the model's segments`, {
      place,
      help: `those last up to ${counted(duration.max, "frame")}, and are labelled ${listed(values, "or", 5)}`,
    });
  });
  const findings = [
    strangers.size > 0 && `segments labelled ${listed([...strangers], "or", 5)}, which ${quoted(name)} cannot be`,
    tooLong > 0 && `${counted(tooLong, "edge")} of more than ${counted(duration.max, "frame")}`,
  ];
  const warnings = findings.flatMap((finding) =>
    finding ? warning("unused-segments", `the lattices' ${finding}, cannot be used`) : [],
  );
  return { data: { ...data, lattices: sets }, warnings };
}
