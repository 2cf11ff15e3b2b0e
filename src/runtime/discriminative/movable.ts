import { weightNames } from "../../ir/features.js";
import { netWeights } from "../../ir/nets.js";
import { isEmission, parametersIn, parametersOf } from "../../ir/walk.js";
import type { Training } from "../learners/learner.js";
import { marksWithin } from "../parameter-space.js";
import type { Program } from "../program.js";

/** 1 for each entry of θ that a stage moves, by its option `learn`. */
export function movableEntries({ passes, isFree }: Training, learn: string): Uint8Array {
  if (learn === "all") return isFree.slice();
  const { graph, space } = passes.program;
  const emissions = graph.factors.filter(isEmission);
  const kinds = new Map([
    ["weights", [...weightNames(graph)]],
    ["means", parametersIn(emissions.flatMap((factor) => factor.arguments.mean ?? []))],
    ["emissions", emissions.flatMap(parametersOf)],
  ]);
  const names =
    kinds.get(learn) ??
    graph.parameters.map(({ name }) => name).filter((name) => name === learn || name.startsWith(`${learn}.`));
  return marksWithin(space.slotsNamed(names), isFree);
}

/** 1 for each free entry of θ that is a weight of a feature or a net. */
export function weightEntries({ graph, space }: Program, isFree: Uint8Array): Uint8Array {
  return marksWithin(space.slotsNamed([...weightNames(graph), ...netWeights(graph)]), isFree);
}
