import type { Factor, Graph } from "../ir/graph.js";
import { liveStreams } from "../ir/nets.js";
import { discretePart } from "../planner/chain-layout.js";
import { type FactorForm, formOf, withDensity } from "../planner/factor-form.js";
import { type Plan, planFor } from "../planner/plan.js";
import { symbolRuns } from "../planner/symbol-runs.js";
import type { Dataset } from "./dataset.js";
import { ChainEngine } from "./engines/chain/chain-engine.js";
import type { Engine } from "./engines/engine.js";
import { GaussianEngine } from "./engines/gaussian/gaussian-engine.js";
import { Body } from "./engines/segment/body.js";
import type { MStep } from "./engines/segment/segment-scorer.js";
import { SharingEngine } from "./engines/segment/shared-mean/sharing-engine.js";
import { SideBySide } from "./engines/side-by-side.js";
import { Regimes } from "./engines/switching/regimes.js";
import { SwitchingEngine } from "./engines/switching/switching-engine.js";
import { DiagonalScorer } from "./factors/diagonal-scorer.js";
import { DurationScorer } from "./factors/duration-scorer.js";
import { ExponentialScorer } from "./factors/exponential-scorer.js";
import { FeatureScorer } from "./factors/feature-scorer.js";
import { LinearScorer } from "./factors/linear-scorer.js";
import { PointwiseScorer } from "./factors/pointwise-scorer.js";
import { RegressionScorer } from "./factors/regression-scorer.js";
import type { ColumnScorer, Scorer } from "./factors/scorer.js";
import { TableScorer } from "./factors/table-scorer.js";
import { VaryingScorer } from "./factors/varying-scorer.js";
import { LatticeEngine } from "./lattices/lattice-engine.js";
import { NetEngine } from "./nets/net-engine.js";
import { chunkBounds } from "./parallel/chunks.js";
import { ParameterSpace } from "./parameter-space.js";

const SCORERS: Record<FactorForm, new (graph: Graph, space: ParameterSpace, factor: Factor) => Scorer> = {
  table: TableScorer,
  diagonal: DiagonalScorer,
  regression: RegressionScorer,
  exponential: ExponentialScorer,
  linear: LinearScorer,
  varying: VaryingScorer,
  duration: DurationScorer,
  features: FeatureScorer,
  pointwise: PointwiseScorer,
};

/** A graph whose symbols are all collected, made ready to run. */
export class Program {
  readonly plan: Plan;
  /** The plan's. */
  readonly graph: Graph;
  /** What a segment holds, if the segment engine runs the model. */
  readonly body: Body | undefined;
  readonly space: ParameterSpace;
  /** One for each factor, in the graph's order. */
  readonly scorers: Scorer[];
  /** The length of the vector that holds every factor's statistics. Such vectors add up over sequences. */
  readonly statisticCount: number = 0;
  /** The length of the vector that holds every factor's correction. */
  readonly correctionCount: number = 0;
  readonly engine: Engine;
  /** The engine, if it has nets to run. */
  readonly nets: NetEngine | undefined;
  /** The engine's part that has the factors without continuous variables, if there are any. */
  discrete: Engine | undefined;
  /** As last given to `setParameters`. */
  theta: Float64Array = new Float64Array(0);
  temperature = 1;

  /** `model` is the graph as it was compiled. */
  constructor(readonly model: Graph) {
    this.plan = planFor(model);
    const { graph, segments, gaussian } = this.plan;
    this.graph = graph;
    this.space = new ParameterSpace(graph);
    this.scorers = graph.factors.map(
      (factor) => new SCORERS[formOf(graph, factor)](graph, this.space, withDensity(factor)),
    );
    this.body = segments && new Body(graph, segments, gaussian, this.scorers, this.space);
    for (const scorer of [...this.scorers, ...(this.body?.segmentScorers ?? [])]) {
      scorer.statisticOffset = this.statisticCount;
      this.statisticCount += scorer.statisticCount;
    }
    for (const scorer of this.scorers) {
      scorer.correctionOffset = this.correctionCount;
      this.correctionCount += scorer.correctionCount;
    }
    const engine = this.buildEngine();
    this.nets = liveStreams(graph).length > 0 ? new NetEngine(engine, graph, this.space, this.scorers) : undefined;
    this.engine = this.nets ?? engine;
  }

  private buildEngine(): Engine {
    const { graph, plan, scorers, body } = this;
    const continuous = plan.gaussian && !body?.continuous ? new GaussianEngine(plan.gaussian, scorers) : undefined;
    if (body?.sharedMean && graph.scoring.sharing === "sequence") {
      this.discrete = new SharingEngine(new LatticeEngine(body), body.sharedMean);
      return this.discrete;
    }
    if (body) {
      this.discrete = new LatticeEngine(body);
      return continuous ? new SideBySide(this.discrete, [...scorers.keys()], continuous) : this.discrete;
    }
    if (plan.switching) {
      const regimes = new Regimes(plan, scorers, this.space);
      this.discrete = regimes.chain;
      return new SwitchingEngine(regimes, this.statisticCount);
    }
    const own = scorers.filter((scorer): scorer is ColumnScorer => "score" in scorer);
    if (continuous && own.length === 0) return continuous;
    const chain = new ChainEngine(discretePart(graph), plan.layout, own, this.space);
    chain.runs = symbolRuns(graph, plan.size);
    this.discrete = chain;
    const positions = own.map((scorer) => scorers.indexOf(scorer));
    return continuous ? new SideBySide(this.discrete, positions, continuous) : this.discrete;
  }

  /** The sums of a pass over all the data, with what the segment scorers held back added to the factors' statistics. */
  completed(sums: Float64Array, mStep: MStep = "plain"): Float64Array {
    const scorers = this.body?.segmentScorers.filter((scorer) => scorer.complete) ?? [];
    const statistics = scorers.length > 0 ? sums.slice() : sums;
    for (const scorer of scorers) scorer.complete?.(statistics, mStep);
    return statistics;
  }

  /** With `corrections`, the engine works on expected log densities, as variational Bayes needs. */
  setParameters(theta: Float64Array, temperature?: number, corrections?: Float64Array): this {
    this.theta = theta;
    this.temperature = temperature ?? 1;
    for (const scorer of this.scorers)
      scorer.correction = corrections?.subarray(
        scorer.correctionOffset,
        scorer.correctionOffset + scorer.correctionCount,
      );
    this.engine.setParameters(theta, temperature);
    return this;
  }

  /** To be called before statistics are summed, and before parameters are set for that. */
  centreOn(training: Dataset): void {
    for (const scorer of this.scorers) scorer.framesOf(training);
    for (const scorer of this.scorers) scorer.centreOn(training);
    if (this.engine instanceof SwitchingEngine) this.engine.seesEveryPass = chunkBounds(this, training).length === 2;
  }
}
