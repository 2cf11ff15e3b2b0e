import { TrellisError } from "../diagnostics/trellis-error.js";
import { hasFeatures } from "../ir/features.js";
import type { Stage } from "../ir/graph.js";
import type { Program } from "../runtime/program.js";
import { GIBBS } from "../stdlib/stages/bayesian.js";
import { OptionError } from "./option-error.js";
import type { FitOptions } from "./options.js";

const isGibbs = ({ method }: Stage): boolean => method === GIBBS.name;

/** The file's stages or the planner's, as the options of a call change them. */
export function scheduleFor({ graph, plan }: Program, options: FitOptions): Stage[] {
  let schedule = options.method ? [{ method: options.method, options: {}, span: graph.span }] : plan.schedule;
  const refusal = schedule.map((stage) => plan.refusals.get(stage.method)).find((found) => found);
  if (refusal) throw new TrellisError([refusal]);
  // With features, the likelihood is that of the labels, given the data.
  if (hasFeatures(graph)) {
    schedule = schedule.map((stage) =>
      stage.method === "lbfgs" ? { ...stage, method: "cml", options: { ...stage.options, optimizer: "lbfgs" } } : stage,
    );
  }
  for (const option of ["chains", "warmup"] as const) {
    const value = options[option];
    if (value === undefined) continue;
    if (!schedule.some(isGibbs)) throw new OptionError(option, "is for the method `gibbs`");
    schedule = schedule.map((stage) =>
      isGibbs(stage) ? { ...stage, options: { ...stage.options, [option]: value } } : stage,
    );
  }
  return schedule;
}
