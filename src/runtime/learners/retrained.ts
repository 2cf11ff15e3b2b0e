import type { Dataset } from "../dataset.js";
import { Passes } from "../parallel/passes.js";
import type { Program } from "../program.js";
import type { Training } from "./learner.js";
import { Maximiser } from "./maximise/maximiser.js";

/** The same training of another program, or on other data. The caller closes its passes. */
export function retrained(training: Training, program: Program, data: Dataset): Training {
  const { support, count } = training.passes.threads;
  return {
    ...training,
    passes: new Passes(program, data, support, count),
    maximiser: new Maximiser(program, data),
    isFree: program.space.freeEntries(),
  };
}
