import type { Graph, Stage } from "../../../ir/graph.js";
import { baseOf, domainNamed, lengthOf } from "../../../ir/lookup.js";
import { withStructure } from "../../../ir/structure.js";
import { frameCount, sequencesOf } from "../../dataset.js";
import { priceOf, settingsOf } from "./criterion.js";
import type { Draft } from "./draft.js";
import { MixtureBound, timesByValue } from "./mixture-bound.js";
import { addTo, bestLogLikelihood, type Frames, gaussianOf, momentsAt, priorAround } from "./moments.js";
import { inSeries, type Visit } from "./temporal.js";

const POWER_ROUNDS = 5;
const REFIT = { iterations: 50, tolerance: 1e-5 };

/** What a split gains, and the frames that go to the new state. */
interface Proposal {
  gain: number;
  moved: number[];
}

/** Whether a frame lies beyond the mean, along the direction in which the frames spread most. */
function sideOf({ values, width }: Frames, times: number[], mean: Float64Array): (t: number) => boolean {
  let axis = mean.map((_, d) => 1 / (1 + d));
  const along = (t: number): number =>
    axis.reduce((total, own, d) => total + own * (values[t * width + d] - mean[d]), 0) || 0;
  for (let round = 0; round < POWER_ROUNDS; round++) {
    const next = new Float64Array(width);
    for (const t of times) {
      const length = along(t);
      for (let d = 0; d < width; d++) next[d] += length * (values[t * width + d] - mean[d]) || 0;
    }
    const norm = Math.hypot(...next) || 1;
    axis = next.map((own) => own / norm);
  }
  return (t) => along(t) > 0;
}

function inParallel(frames: Frames, times: number[], priorFrames: number): Proposal {
  const whole = momentsAt(frames, times);
  const isBeyond = sideOf(frames, times, gaussianOf(whole).mean);
  const halves = [times.filter((t) => !isBeyond(t)), times.filter(isBeyond)];
  const state = new MixtureBound(frames, times, priorAround(whole, priorFrames), 1);
  const { bound, owners } = state.settled(halves.map((half) => momentsAt(frames, half)));
  const moved = times.filter((_, i) => owners[i] === 1);
  // Frames that look like one Gaussian may still be two states in time.
  return { gain: bound - state.single().bound, moved: moved.length % times.length > 0 ? moved : halves[1] };
}

function oneAfterTheOther(frames: Frames, times: number[], firsts: Set<number>): Proposal {
  const visits: Visit[] = [];
  for (const t of times) {
    const last = visits.at(-1);
    if (last?.until === t && !firsts.has(t)) last.until++;
    else visits.push({ from: t, until: t + 1 });
  }
  const { children, cuts } = inSeries(frames, visits);
  const [first, second, whole] = [...children, addTo(children[0].slice(), children[1])].map(bestLogLikelihood);
  const moved = visits.flatMap(({ until }, v) => Array.from({ length: until - cuts[v] }, (_, k) => cuts[v] + k));
  return { gain: first + second - whole, moved };
}

/** The draft with its most promising state split, if that is better once it is re-estimated. `whole` has all values. */
export function* splitState(
  draft: Draft,
  whole: Graph,
  name: string,
  stage: Stage,
): Generator<undefined, Draft | undefined> {
  const { graph, model } = draft.program;
  const settings = settingsOf(stage, false);
  const count = lengthOf(graph, name);
  if (count >= Math.min(settings.states, lengthOf(whole, name))) return undefined;
  const states = (yield* draft.align()).get(name) ?? new Float64Array();
  const frames = draft.frames((selector) => baseOf(selector).name === name);
  const isInSeries = graph.parameters.some(
    (own) => own.name === `${name}.trans` && own.topology?.otherwise.kind === "band",
  );
  const firsts = new Set(sequencesOf(draft.data).map(({ start }) => start));
  const proposals = timesByValue(states, count).flatMap((times, parent) => {
    if (times.length < 2 * settings.minFrames) return [];
    return {
      parent,
      ...(isInSeries ? oneAfterTheOther(frames, times, firsts) : inParallel(frames, times, settings.priorFrames)),
    };
  });
  if (proposals.length === 0) return undefined;
  const { parent, moved } = proposals.reduce((kept, own) => (own.gain > kept.gain ? own : kept));
  const guide = states.map((state) => (state > parent ? state + 1 : state));
  for (const t of moved) guide[t] = parent + 1;
  const domains = model.domains.map((own) => (own.name === name ? domainNamed(whole, name) : own));
  const larger = draft.restructured(
    withStructure({ ...model, domains }, { sizes: [[name, count + 1]] }),
    new Map([[name, Array.from({ length: count + 1 }, (_, state) => (state > parent ? state - 1 : state))]]),
    new Map([[name, guide]]),
  );
  function* meritOf(own: Draft): Generator<undefined, number> {
    yield* own.fit(REFIT);
    if (settings.stop === "vb") return yield* own.bound(REFIT);
    return (
      own.logLikelihood - settings.weight * own.program.space.freeCount() * priceOf(settings, frameCount(own.data))
    );
  }
  let isKept = false;
  try {
    isKept = (yield* meritOf(larger)) > (yield* meritOf(draft)) || settings.stop === "count";
    return isKept ? larger : undefined;
  } finally {
    if (!isKept) larger.close();
  }
}
