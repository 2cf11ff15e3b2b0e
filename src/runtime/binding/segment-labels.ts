import type { PlacedLabel } from "../../data/label-file.js";
import type { Diagnostic, Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { nearest, quoted } from "../../diagnostics/wording.js";
import type { Graph, Label } from "../../ir/graph.js";
import { baseOf, boundaryName, domainOf, variableNamed } from "../../ir/lookup.js";
import { type Dataset, frameCount } from "../dataset.js";
import { amongBlanks, repeating } from "../search/label-order.js";
import type { Automaton, AutomatonArc } from "../search/search.js";
import { type Annotation, AnnotationReader, type Mark } from "./annotations.js";
import { indicesOf, UNSEEN } from "./discrete-values.js";
import type { Sheet } from "./sequences.js";

type Lexicon = ReadonlyMap<string, string[][]>;

/** One label of a segment over all the sequences, still in words. */
export interface SegmentLabels {
  label: Label;
  annotations: Annotation[];
  /** Each value that occurs, and where it first does. */
  places: Map<string, Place>;
  lexicon: Lexicon | undefined;
}

/** The label sequences that an item of a transcript stands for. */
function spellingsOf({ label, place }: PlacedLabel, lexicon: Lexicon | undefined): string[][] {
  if (!lexicon) return [[label]];
  const spellings = lexicon.get(label);
  if (spellings?.length) return spellings;
  const near = nearest(label, lexicon.keys());
  return fail("unknown-word", `${quoted(label)} is not in the lexicon`, {
    place,
    help: `add its pronunciation${near ? `, or write ${quoted(near)}` : ""}`,
  });
}

export function readSegmentLabels(
  graph: Graph,
  sheets: Sheet[],
  label: Label,
  lexicon: Lexicon | undefined,
  warnings: Diagnostic[],
): SegmentLabels {
  const domain = domainOf(graph, label.of);
  const read = sheets.flatMap((sheet) => new AnnotationReader(sheet, label, domain).read(warnings));
  // Times say nothing of where the blanks lie.
  const annotations = read.map((own) =>
    label.blank !== undefined && "marks" in own && own.marks.length > 0 ? { untimed: own.marks } : own,
  );
  const places = new Map<string, Place>();
  const meet = (value: string, place: Place): unknown => places.has(value) || places.set(value, place);
  for (const annotation of annotations) {
    if ("marks" in annotation) for (const mark of annotation.marks) meet(mark.label, mark.place);
    else
      for (const item of annotation.untimed)
        for (const value of spellingsOf(item, lexicon).flat()) meet(value, item.place);
  }
  if (label.blank !== undefined && places.has(label.blank)) {
    fail("label-conflict", `${quoted(label.blank)} is the blank, and cannot be a label too`, {
      place: places.get(label.blank),
      help: "remove it, or choose another `blank`",
    });
  }
  if (label.blank !== undefined && places.size > 0) places.set(label.blank, label.span);
  return { label, annotations, places, lexicon };
}

/** Every arc leads to a later state, and none bears an unseen label. */
function automatonOf(
  { label, lexicon }: SegmentLabels,
  items: PlacedLabel[],
  indexOf: (value: string) => number,
): Automaton {
  const arcs: AutomatonArc[] = [];
  let states = 1;
  let entry = 0;
  for (const item of items) {
    const distinct = new Map(spellingsOf(item, lexicon).map((spelling) => [spelling.join(" "), spelling.map(indexOf)]));
    const spellings = [...distinct.values()].filter((values) => !values.includes(UNSEEN));
    const exit = states + spellings.reduce((inner, { length }) => inner + length - 1, 0);
    for (const values of spellings) {
      let from = entry;
      for (const value of values.slice(0, -1)) {
        arcs.push({ from, to: states, value, logWeight: 0 });
        from = states++;
      }
      arcs.push({
        from,
        to: exit,
        value: values[values.length - 1],
        logWeight: 0,
        ...(lexicon && { word: item.label }),
      });
    }
    [entry, states] = [exit, exit + 1];
  }
  return {
    of: label.of,
    arcs,
    finals: Array.from({ length: states }, (_, state) => (state === entry ? 0 : -Infinity)),
  };
}

/** A state takes a step at each frame, and so stays on each label for a run. */
function runsAutomatonOf({ of, blank }: Label, items: PlacedLabel[], indexOf: (value: string) => number): Automaton {
  const string = items.map(({ label }) => indexOf(label));
  return blank === undefined ? repeating(of, string) : amongBlanks(of, string, indexOf(blank));
}

function addMarks(data: Dataset, label: Label, marks: Mark[][], indexOf: (value: string) => number): void {
  const unknown = (): Float64Array => new Float64Array(frameCount(data)).fill(Number.NaN);
  const boundary = boundaryName(baseOf(label.of).name);
  const [values, firsts] = [unknown(), data.labels.get(boundary) ?? unknown()];
  marks.forEach((own, sequence) => {
    const start = data.offsets[sequence];
    for (const { label: value, from, to, hasStart, isSingle } of own) {
      values.fill(indexOf(value), start + from, start + to);
      if (hasStart && from < to) firsts[start + from] = 1;
      // Another label of the same segment may have found a boundary here.
      for (let t = start + from + 1; isSingle && t < start + to; t++) firsts[t] ||= 0;
    }
  });
  data.labels.set(label.name, values).set(boundary, firsts);
  const earlier = data.labelPlaceOf;
  data.labelPlaceOf = (frame) => {
    const sequence = data.offsets.findLastIndex((offset) => offset <= frame);
    const t = frame - data.offsets[sequence];
    return earlier?.(frame) ?? marks[sequence]?.find(({ from, to }) => from <= t && t < to)?.place;
  };
}

/** Adds frame labels and boundaries where there are times, automata where there are none, and transcripts. */
export function addSegmentLabels(graph: Graph, data: Dataset, labels: SegmentLabels, warnings: Diagnostic[]): void {
  const { label, annotations, lexicon } = labels;
  const [words, places] = [[...labels.places.keys()], [...labels.places.values()]];
  const column = { words, codes: Int32Array.from(words.keys()) };
  const indices = indicesOf(domainOf(graph, label.of), column, { placeOf: (code) => places[code] }, UNSEEN, warnings);
  const positions = new Map(words.map((word, code) => [word, indices[code]]));
  const indexOf = (value: string): number => {
    const position = positions.get(value) ?? Number.NaN;
    if (!Number.isNaN(position)) return position;
    return fail("unknown-value", `${quoted(value)} is not a value of ${quoted(label.name)}`, {
      place: labels.places.get(value),
      help: "a label within a list cannot be missing: correct it, or add the value to the type",
    });
  };

  const marks = annotations.map((annotation) => ("marks" in annotation ? annotation.marks : []));
  const untimed = annotations.map((annotation) => ("untimed" in annotation ? annotation.untimed : undefined));
  const isTimed = label.format !== "transcript" && untimed.includes(undefined);
  const { name, scope } = variableNamed(graph, baseOf(label.of).name);
  if (isTimed) addMarks(data, label, marks, indexOf);
  if (scope === "frame") data.labels.delete(boundaryName(name));
  const transcripts = untimed.map((items, sequence) => {
    const values = items?.flatMap((item) => spellingsOf(item, lexicon)[0]) ?? marks[sequence].map((mark) => mark.label);
    return values.length > 0 ? values.map(indexOf) : undefined;
  });
  data.transcripts = (data.transcripts ?? new Map()).set(label.name, transcripts);
  if (untimed.every((items) => !items)) return;
  const allowing = (items: PlacedLabel[]): Automaton =>
    scope === "frame" ? runsAutomatonOf(label, items, indexOf) : automatonOf(labels, items, indexOf);
  data.automata = untimed.map((items, s) => data.automata?.[s] ?? (items && allowing(items)));
  if (lexicon) data.words = untimed.map((items, s) => data.words?.[s] ?? items?.map((item) => item.label));
}
