import { type Table, USUAL_FRAME_STEP } from "../data/table.js";
import { warning } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { nearest, quoted } from "../diagnostics/wording.js";
import type { Graph, Label } from "../ir/graph.js";
import { valuesOf } from "../ir/lookup.js";
import { bind } from "../runtime/binding/bind.js";
import { hasColumn } from "../runtime/binding/column-names.js";
import { UNSEEN } from "../runtime/binding/discrete-values.js";
import type { Dataset } from "../runtime/dataset.js";
import type { Program } from "../runtime/program.js";
import type { Columns } from "../runtime/queries/columns.js";
import { covariatesOf } from "../runtime/queries/sample.js";
import { isOfSegment } from "../runtime/search/given.js";
import { type Distortion, distortion, generate, type Shaping } from "../runtime/synthesis/generate.js";
import { framesOfLists, holdsLists, LISTS_COLUMN, type Timing } from "../runtime/synthesis/label-tables.js";
import { meanLength, withAnyOrder } from "../runtime/synthesis/plain-paths.js";
import { restartingStates } from "../runtime/synthesis/trajectory.js";
import { withUsableLabels } from "../runtime/usable-labels.js";
import type { Warn } from "./compilation.js";
import { type Data, tablesOf } from "./data.js";
import type { DistortionOptions, GenerateOptions } from "./options.js";

/** The labels whose columns every table has; or the first, so that its absence is reported. */
function labelsIn(graph: Graph, tables: Table[]): Label[] {
  if (graph.labels.length === 0) {
    fail("no-labels", "the model has no labels to generate from", {
      place: graph.variables[0]?.span,
      help: 'write `from "column"` after a hidden variable\'s type, or use `sample`',
    });
  }
  const found = graph.labels.filter(
    ({ column }) => typeof column === "number" || tables.every((table) => hasColumn(table, column)),
  );
  return found.length > 0 ? found : graph.labels.slice(0, 1);
}

function timingOf(program: Program, label: Label, frameStep: number | undefined): Timing {
  const { model } = program;
  const [milliseconds] = model.streams.flatMap(({ source }) =>
    "transform" in source && typeof source.transform.settings.step === "number" ? source.transform.settings.step : [],
  );
  const [names, lengths] = [valuesOf(model, label.of), new Map<string, number>()];
  return {
    frameStep: frameStep ?? (milliseconds ? milliseconds / 1000 : USUAL_FRAME_STEP),
    lengthOf({ label: name, place }) {
      if (label.of.op === "map")
        fail("not-supported", `${quoted(label.name)} maps several segments to a label, so its labels need times`, {
          place,
        });
      if (!names.includes(name)) {
        const near = nearest(name, names);
        fail("unknown-value", `${quoted(name)} is not a value of ${quoted(label.name)}`, {
          place,
          help: near ? `the nearest is ${quoted(near)}` : "generate from the labels that the model was trained on",
        });
      }
      const length = lengths.get(name) ?? meanLength(program, names.indexOf(name));
      if (!Number.isFinite(length)) fail("impossible", `the model gives ${quoted(name)} no length`, { place });
      lengths.set(name, length);
      return length;
    },
  };
}

function usable(program: Program, data: Dataset, warn: Warn): Dataset {
  for (const [name, cells] of data.labels) {
    const frame = cells.indexOf(UNSEEN);
    if (frame < 0) continue;
    fail("unknown-value", `this label of ${quoted(name)} did not occur in training, so it has no trajectory`, {
      place: data.labelPlaceOf?.(frame) ?? data.placeOf?.(frame),
    });
  }
  const tidied = withUsableLabels(program, data, true);
  warn(tidied.warnings);
  return tidied.data;
}

function shapingOf(program: Program, { boundaryWeight = 1, globalVariance }: GenerateOptions, warn: Warn): Shaping {
  if (boundaryWeight !== 1 && restartingStates(program).length === 0)
    warn([
      warning(
        "unused-option",
        "the boundary weight is not used, since no continuous state starts afresh at a boundary",
      ),
    ]);
  const natural = globalVariance && bind(program.model, tablesOf(globalVariance), []);
  warn(natural?.warnings ?? []);
  return { boundaryWeight, natural: natural?.data };
}

export function generated(program: Program, labels: Data, options: GenerateOptions, warn: Warn): Columns {
  return withAnyOrder(program, () => {
    let [graph, tables] = [program.model, tablesOf(labels)];
    const main = graph.labels.find((label) => isOfSegment(graph, label));
    if (main && tables.every((table) => holdsLists(table, main))) {
      const timing = timingOf(program, main, options.frameStep);
      tables = tables.map((table) => framesOfLists(table, main, timing));
      const listed: Label = { ...main, column: LISTS_COLUMN, format: "file" };
      graph = { ...graph, labels: graph.labels.map((label) => (label === main ? listed : label)) };
    }
    const { data, warnings } = bind(graph, tables, labelsIn(graph, tables), covariatesOf(graph));
    const known = usable(program, data, warn);
    warn(warnings);
    return generate(program, known, shapingOf(program, options, warn));
  });
}

export function distortionOf(program: Program, given: Data, options: DistortionOptions, warn: Warn): Distortion {
  return withAnyOrder(program, () => {
    const tables = tablesOf(given);
    const { data, warnings } = bind(program.model, tables, labelsIn(program.model, tables));
    const known = usable(program, data, warn);
    warn(warnings);
    return distortion(program, known, shapingOf(program, options, warn), options.mcd);
  });
}
