import { fail } from "../../../diagnostics/trellis-error.js";
import type { Graph, Selector, Stage, Tying } from "../../../ir/graph.js";
import { boundaryName, domainNamed, lengthOf } from "../../../ir/lookup.js";
import { positionIn } from "../../../ir/resolve/topology.js";
import { withStructure } from "../../../ir/structure.js";
import { contextIn, ROLE } from "../../../ir/tying.js";
import { contextSelectors } from "../../../planner/contexts.js";
import { CLUSTER } from "../../../stdlib/stages/structure.js";
import { frameCount, rowsOf, sequencesOf } from "../../dataset.js";
import { triphonesOf } from "../../engines/contexts.js";
import { Criterion, type Settings, settingsOf } from "./criterion.js";
import type { Alignment, Draft } from "./draft.js";
import { addTo, emptyMoments, type Frames, gaussianScoring, priorAround, type Scoring } from "./moments.js";
import { StateNetwork, type TiedState, type TiedVisit } from "./network.js";
import { type ByLabel, chouPartitions, defaultQuestions, pooled } from "./partitions.js";
import { autoregressiveScoring, dynamicScoring } from "./regressions.js";
import { inSeries, type Series } from "./temporal.js";

interface Candidate {
  merit: number;
  /** How many states it adds. */
  adds: number;
  label: number;
  apply(): void;
}

const NO_CANDIDATE: Candidate = { merit: -Infinity, adds: 1, label: -1, apply: () => {} };
const better = (a: Candidate, b: Candidate): Candidate => (b.merit / b.adds > a.merit / a.adds ? b : a);

function scoringFor(draft: Draft, { options, span }: Stage, frames: Frames, alignment: Alignment): Scoring {
  const { score, order } = CLUSTER.settings(options);
  if (score === "autoregressive") {
    const ages = new Int32Array(frameCount(draft.data));
    for (const { start, length } of sequencesOf(draft.data)) for (let t = 0; t < length; t++) ages[start + t] = t;
    return autoregressiveScoring(frames, ages, order);
  }
  if (score === "gaussian") return gaussianScoring(frames);
  const { graph } = draft.program;
  const states = graph.variables.flatMap(({ name, scope, type }) => {
    const values = type.kind !== "discrete" && scope === "frame" && alignment.get(name);
    return values ? [values] : [];
  });
  if (states.length === 0) fail("bad-argument", "`score: ldm` needs a continuous `state`", { place: span });
  return dynamicScoring(frames, draft.sideBySide(states));
}

/** Whether a temporal split may change how many positions a label has. */
function hasFreeLengths({ parameters }: Graph, { label, position }: Tying): boolean {
  const own = parameters.filter(({ name }) => ["trans", "end"].some((kind) => name === `${position}.${kind}`));
  return (
    own.length === 2 &&
    own.every(({ topology, per, init, fixed }) => {
      const patterns = topology ? [topology.otherwise, ...topology.cases.map(([, pattern]) => pattern)] : [];
      const isStepwise = patterns.length > 0 && patterns.every((each) => each.kind === "band" && each.reach === 1);
      return isStepwise && per[0] === label && !init && !fixed;
    })
  );
}

/** Splits that are all scored from one alignment. */
class Round {
  readonly network: StateNetwork;
  /** Each frame's position, after the temporal splits. */
  readonly positions: Float64Array | undefined;
  private readonly scoring: Scoring;
  private readonly criteria: Criterion[];
  private readonly questions: number[][] | undefined;
  /** By label: its shortest segment, which bounds its positions. */
  private readonly shortest: number[];
  private readonly isTemporal: boolean;
  private readonly depth: number;
  private readonly contextual = new Map<TiedState, Candidate>();
  private readonly temporal = new Map<number, Candidate>();
  private readonly series = new WeakMap<TiedVisit[], Series>();
  /** The labels whose alignment a temporal split has outdated. */
  private readonly outdated = new Set<number>();

  constructor(
    draft: Draft,
    private readonly tying: Tying,
    stage: Stage,
    private readonly settings: Settings,
    private readonly frames: Frames,
    alignment: Alignment,
    tied: Selector,
  ) {
    const { graph, model } = draft.program;
    this.network = new StateNetwork(model, tying);
    this.positions = alignment.get(tying.position ?? "")?.slice();
    this.scoring = scoringFor(draft, stage, frames, alignment);
    this.depth = tying.position === undefined ? 1 : lengthOf(graph, tying.position);
    this.isTemporal = stage.method === "split" && hasFreeLengths(model, tying) && this.network.isLayered;
    const moments = this.network.lengths.map(() => emptyMoments(frames.width));
    this.shortest = moments.map(() => Infinity);
    this.collectVisits(draft, alignment, draft.along(alignment, [tied]), moments);
    const isTree = stage.method === "cluster";
    this.criteria = moments.map((own, label) => {
      const rootFrames = own[0] / this.network.lengths[label];
      const count = Math.max(2, isTree ? rootFrames : frameCount(draft.data));
      return new Criterion(settings, this.scoring, count, priorAround(own, settings.priorFrames));
    });
    const labels = domainNamed(graph, tying.label);
    const given = tying.questions?.map((set) => set.map((value) => positionIn(labels, value, tying.span)));
    this.questions =
      given ?? (isTree ? defaultQuestions(new Map([...moments.entries()].filter(([, [n]]) => n > 0))) : undefined);
  }

  private collectVisits(draft: Draft, alignment: Alignment, states: Int32Array, moments: Float64Array[]): void {
    const { positions, scoring, tying } = this;
    const plain = gaussianScoring(this.frames);
    for (const sequence of sequencesOf(draft.data)) {
      const [labels, firsts] = [tying.label, boundaryName(tying.label)].map((name) =>
        rowsOf(alignment.get(name) ?? new Float64Array(), sequence),
      );
      for (const segment of triphonesOf(labels, firsts, sequence.length)) {
        const [label, end] = [segment.labels[ROLE.label], sequence.start + segment.until];
        this.shortest[label] = Math.min(this.shortest[label], segment.until - segment.from);
        plain.add(moments[label], sequence.start + segment.from, end);
        for (let from = sequence.start + segment.from, until = from + 1; from < end; from = until++) {
          while (until < end && positions?.[until] === positions?.[from]) until++;
          const statistics = new Float64Array(scoring.size);
          scoring.add(statistics, from, until);
          const context = [...segment.labels, positions?.[from] ?? 0];
          this.network.states[states[from]].visits.push({ from, until, context, statistics });
        }
      }
    }
  }

  private bestDivision(state: TiedState): Candidate {
    if (state.visits.length < 2) return NO_CANDIDATE;
    const label = state.visits[0].context[ROLE.label];
    const criterion = this.criteria[label];
    let best = NO_CANDIDATE;
    for (const role of this.tying.roles.filter((own) => own !== ROLE.position)) {
      const statistics: ByLabel = new Map();
      for (const { context, statistics: own } of state.visits) {
        const total = statistics.get(context[role]);
        statistics.set(context[role], total ? addTo(total, own) : own.slice());
      }
      const whole = pooled(statistics);
      const parent = criterion.fitOf(whole);
      const asked = new Set([""]);
      for (const set of parent === -Infinity ? [] : (this.questions ?? chouPartitions(statistics))) {
        const seen = set.filter((own) => statistics.has(own)).sort((a, b) => a - b);
        if (asked.has(seen.join())) continue;
        asked.add(seen.join());
        const yes = pooled(statistics, seen);
        const merit = criterion.contextual(yes, addTo(whole.slice(), yes, -1), parent);
        // A question answers for labels that were never seen. Without one, they stay with the larger child.
        const isKept = !this.questions && 2 * yes[0] > whole[0];
        const labels = isKept ? [...statistics.keys()].filter((own) => !set.includes(own)) : set;
        const apply = (): void => {
          this.network.divide(state, role, labels);
          this.contextual.delete(state);
          this.temporal.delete(label);
        };
        best = better(best, { merit, adds: 1, label, apply });
      }
    }
    return best;
  }

  /** A split that a labelled segment is too short for is not made, since it would drop that segment's frames. */
  private bestLengthening(label: number): Candidate {
    const length = this.network.lengths[label];
    if (length >= Math.min(this.depth, this.shortest[label])) return NO_CANDIDATE;
    return Array.from({ length }, (_, position): Candidate => {
      const layer = this.network.layer(label, position);
      const splits = layer.map(({ visits }) => {
        const series = this.series.get(visits) ?? inSeries(this.frames, visits);
        this.series.set(visits, series);
        return series;
      });
      if (splits.some(({ children }) => children.some(([count]) => count < this.settings.minFrames)))
        return NO_CANDIDATE;
      const apply = (): void => {
        const shift = (from: number, until: number, at: number): void => void this.positions?.fill(at + 1, from, until);
        for (const [i, { visits }] of layer.entries())
          for (const [v, { until }] of visits.entries()) shift(splits[i].cuts[v], until, position);
        for (let later = position + 1; later < length; later++)
          for (const { visits } of this.network.layer(label, later))
            for (const { from, until } of visits) shift(from, until, later);
        this.network.lengthen(label, position);
        this.outdated.add(label);
      };
      const merit = splits.reduce((total, series) => total + this.criteria[label].temporal(series), 0);
      return { merit, adds: layer.length, label, apply };
    }).reduce(better);
  }

  /** Makes the best splits, while they are worth it and up to `most` states. */
  *grow(most: number): Generator<undefined, void> {
    const { network, contextual, temporal, settings } = this;
    while (network.states.length < most) {
      for (const state of network.states) {
        if (contextual.has(state)) continue;
        contextual.set(state, this.bestDivision(state));
        yield;
      }
      for (const label of this.isTemporal ? network.lengths.keys() : [])
        if (!temporal.has(label)) temporal.set(label, this.bestLengthening(label));
      const best = [...contextual.values(), ...temporal.values()]
        .filter(({ label, adds }) => !this.outdated.has(label) && network.states.length + adds <= settings.states)
        .reduce(better, NO_CANDIDATE);
      if (!(best.merit > 0)) return;
      best.apply();
    }
  }
}

/** One round of splits; undefined if none is worth making. `split` at most doubles the states before it re-estimates. */
export function* splitTiedStates(draft: Draft, tying: Tying, stage: Stage): Generator<undefined, Draft | undefined> {
  const { graph, model } = draft.program;
  const isOwn = (selector: Selector): boolean => contextIn(selector)?.domain === tying.name;
  const tied = contextSelectors(graph.factors)
    .map(contextIn)
    .find((own) => own && isOwn(own));
  if (!tied) return fail("bad-argument", `nothing is drawn \`per ${tying.name}\``, { place: tying.span });
  const settings = settingsOf(stage, true);
  const count = lengthOf(graph, tying.name);
  if (count >= settings.states) return undefined;
  const alignment = yield* draft.align(stage.options.score === "ldm");
  const round = new Round(draft, tying, stage, settings, draft.frames(isOwn), alignment, tied);
  yield* round.grow(stage.method === "split" ? 2 * count : Infinity);
  if (round.network.states.length === count) return undefined;
  const { structure, origins } = round.network.written();
  const guides: Alignment = new Map();
  if (structure.lengths && round.positions) guides.set(structure.lengths.variable, round.positions);
  // A transcript leaves the labels to the guides too.
  for (const name of guides.size > 0 ? [tying.label, boundaryName(tying.label)] : [])
    guides.set(name, alignment.get(name) ?? new Float64Array());
  return draft.restructured(withStructure(model, structure), new Map([[tying.name, origins]]), guides);
}
