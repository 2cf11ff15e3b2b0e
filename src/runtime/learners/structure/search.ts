import { fail, TrellisError } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import type { Graph, Stage } from "../../../ir/graph.js";
import { domainNamed, lengthOf } from "../../../ir/lookup.js";
import { withStructure } from "../../../ir/structure.js";
import { freeChains } from "../../../planner/resizing.js";
import { isStructural } from "../../../stdlib/stages/structure.js";
import { stageNamed } from "../../../stdlib/stages.js";
import type { Passes } from "../../parallel/passes.js";
import { Program } from "../../program.js";
import { Mixture } from "../growth/mixture.js";
import { retrained, trainingOn } from "../learner.js";
import { Starts } from "../start/starts.js";
import type { Progress } from "../train.js";
import { Draft } from "./draft.js";
import { growMixtures } from "./mixture-sizes.js";
import { splitState } from "./state-count.js";
import { splitTiedStates } from "./tied-states.js";

/** Of the EM between rounds. */
const TOLERANCE = 1e-4;

/** The model with its learned structure, and how the rest of the fit is to go on. */
export interface Searched {
  program: Program;
  start: Float64Array;
  schedule: Stage[];
  isInterrupted: boolean;
}

function checkStages(schedule: Stage[]): Stage[] {
  const stages = schedule.filter(({ method }) => isStructural(method));
  for (const [position, stage] of stages.entries()) {
    const { method, span: place } = stage;
    if (schedule[position] !== stage || stages[position - 1]?.method === "grow") {
      fail("bad-argument", `${quoted(method)} changes the model's structure, so it must come earlier`, {
        place,
        help: "the order is `split` or `cluster`, then `grow`, and then the other stages",
      });
    }
  }
  return stages;
}

/** Runs the stages that change the structure. They come first, and see a mixture as one component until `grow`. */
export function* searchStructure(
  passes: Passes,
  schedule: Stage[],
  { seed, interrupt }: { seed: number; interrupt?: AbortSignal },
): Generator<Progress | undefined, Searched> {
  const { program, data } = passes;
  const stages = checkStages(schedule);
  const [first, last] = [stages[0], stages[stages.length - 1]];
  const hasMixture = last.method === "grow" || program.plan.mixtures.some((name) => lengthOf(program.graph, name) > 1);
  const mixture = hasMixture ? Mixture.of(program, last.span) : undefined;
  const [chain] = first.method === "grow" || program.model.tyings ? [] : freeChains(program.plan);
  const refusal = stages.some(({ options }) => chain && options.stop === "vb") && program.plan.refusals.get("vb");
  if (refusal) throw new TrellisError([refusal]);
  const single = (mixture?.cutTo(1).program ?? program).model;
  const smallest = new Program(chain ? withStructure(single, { sizes: [[chain, 1]] }) : single);
  const training = retrained(trainingOn(passes, seed), smallest, data);
  const unmixed = ({ model }: Program): Graph => ({
    ...model,
    domains: model.domains.map((own) => (own.name === mixture?.name ? domainNamed(program.model, own.name) : own)),
  });
  let draft = new Draft(training, new Starts(training, seed).draw(0).theta, first);
  let hasGrown = false;
  try {
    for (const stage of stages) {
      const { method, options } = stage;
      const stopping = { iterations: Number(stageNamed(method).settings(options).iterations), tolerance: TOLERANCE };
      for (let round = 1; !interrupt?.aborted; round++) {
        yield* draft.fit(stopping);
        yield { restart: 1, restarts: 1, method, iteration: round, iterations: round, objective: draft.objective };
        const tying = draft.program.model.tyings?.[0];
        let next: Draft | undefined;
        if (method === "grow") next = mixture && (yield* growMixtures(draft, unmixed(draft.program), mixture, stage));
        else if (chain) next = yield* splitState(draft, single, chain, stage);
        else next = tying && (yield* splitTiedStates(draft, tying, stage));
        if (!next) break;
        draft.close();
        [draft, hasGrown] = [next, method === "grow"];
        if (method !== "split") break;
      }
    }
  } finally {
    draft.close();
  }
  const rest = schedule.slice(stages.length);
  if (rest.length === 0) rest.push({ method: "em", options: {}, span: last.span });
  // The next stage splits a mixture as it would after any stage that used one component.
  const isCut = mixture !== undefined && !hasGrown;
  const done = isCut ? stages.with(-1, { ...last, options: { ...last.options, components: 1 } }) : stages;
  const found = new Program({ ...unmixed(draft.program), schedule: [...done, ...rest] });
  const start = isCut
    ? Mixture.of(found, last.span).copied(
        Mixture.of(draft.program, last.span),
        draft.theta,
        () => 0,
        (m) => (m === 0 ? 1 : 0),
      )
    : draft.theta;
  return { program: found, start, schedule: rest, isInterrupted: interrupt?.aborted ?? false };
}
