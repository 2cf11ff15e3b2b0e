import { type Diagnostic, warning } from "../diagnostics/diagnostic.js";
import { quoted } from "../diagnostics/wording.js";
import { bind } from "../runtime/binding/bind.js";
import { digestOf } from "../runtime/data-digest.js";
import { frameCount } from "../runtime/dataset.js";
import type { FitRecord } from "../runtime/fit-record.js";
import { adapted } from "../runtime/learners/adapt.js";
import { Program } from "../runtime/program.js";
import { score } from "../runtime/queries/inference.js";
import { type Data, tablesOf } from "./data.js";
import { labelsPresent } from "./given.js";

/** A new program, and a record that is about the adaptation data alone. */
export function adaptedFit(
  fitted: Program,
  { seed, freeParameters }: FitRecord,
  data: Data,
): { program: Program; record: FitRecord; warnings: Diagnostic[] } {
  const tables = tablesOf(data);
  const present = labelsPresent(fitted.model, tables);
  const bound = bind(fitted.model, tables, present);
  const guessed = fitted.model.labels
    .filter((label) => !present.includes(label))
    .map(({ name, column }) =>
      warning("no-labels", `there is no column ${quoted(String(column))}, so ${quoted(name)} takes its best path`),
    );
  const program = new Program(fitted.model).setParameters(adapted(fitted, bound.data));
  const { logLikelihood } = score(program, bound.data);
  const record: FitRecord = {
    method: "adapt",
    stop: "converged",
    iterations: 1,
    restarts: 1,
    seed,
    logLikelihood,
    trace: [logLikelihood],
    frames: frameCount(bound.data),
    sequences: bound.data.ids.length,
    freeParameters,
    data: digestOf(program, bound.data),
  };
  return { program, record, warnings: [...bound.warnings, ...guessed] };
}
