import { type Diagnostic, error } from "./diagnostic.js";

/** How engines say that an array, a string, a map or the kernels' memory can be no larger. */
const EXHAUSTED =
  /allocation failed|could not allocate|out of memory|memory is full|invalid (typed )?(array|string)( ?buffer)? length|maximum size exceeded/i;

/** Undefined for any exception but one of those. */
export function memoryDiagnostic(problem: unknown): Diagnostic | undefined {
  if (!(problem instanceof RangeError && EXHAUSTED.test(problem.message))) return undefined;
  return error("too-large", `the work does not fit in memory (${problem.message})`, {
    help: "use less data at a time, shorter sequences, or a smaller model; `fit --stream` reads from disk",
  });
}
