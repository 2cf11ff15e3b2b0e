import { weightNames } from "../../ir/features.js";
import type { Stage } from "../../ir/graph.js";
import { hasNets, netWeights } from "../../ir/nets.js";
import { isEmission, parametersIn, parametersOf } from "../../ir/walk.js";
import type { Training } from "../learners/learner.js";
import type { Program } from "../program.js";

/**
 * 1 for each entry of θ that a stage moves, by its option `learn`. Features that stand beside an `emit` correct it, so
 * by default they alone move, unless the model has nets to train.
 */
export function movableEntries({ passes, isFree }: Training, { options }: Stage): Uint8Array {
  const { graph } = passes.program;
  const [weights, emissions] = [[...weightNames(graph)], graph.factors.filter(isEmission)];
  const { learn = weights.length > 0 && emissions.length > 0 && !hasNets(graph) ? "weights" : "all" } = options;
  if (learn === "all") return isFree.slice();
  const means = emissions.flatMap((factor) => factor.arguments.mean ?? []);
  const kinds = new Map([
    ["weights", weights],
    ["means", parametersIn(means)],
    ["emissions", emissions.flatMap(parametersOf)],
  ]);
  const names =
    kinds.get(String(learn)) ??
    graph.parameters.map(({ name }) => name).filter((name) => name === learn || name.startsWith(`${learn}.`));
  return entriesOf(passes.program, names, isFree);
}

/** 1 for each free entry of θ that is a weight of a feature or a net. */
export function weightEntries(program: Program, isFree: Uint8Array): Uint8Array {
  return entriesOf(program, [...weightNames(program.graph), ...netWeights(program.graph)], isFree);
}

function entriesOf({ space }: Program, names: string[], isFree: Uint8Array): Uint8Array {
  const chosen = new Uint8Array(space.size);
  for (const { offset, size } of names.map((name) => space.slot(name)))
    chosen.set(isFree.subarray(offset, offset + size), offset);
  return chosen;
}
