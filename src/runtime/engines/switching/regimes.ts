import type { Factor, Graph, Reference } from "../../../ir/graph.js";
import type { Plan } from "../../../planner/plan.js";
import type { SwitchingLayout } from "../../../planner/switching-layout.js";
import type { Stretch } from "../../dataset.js";
import { type Assignment, Scope } from "../../expressions/selectors.js";
import { type ColumnScorer, type Columns, isColumnScorer, Scorer } from "../../factors/scorer.js";
import type { ParameterSpace } from "../../parameter-space.js";
import { ChainEngine } from "../chain/chain-engine.js";
import { clampedValues, hardClamp } from "../clamps.js";
import type { Conditions } from "../engine.js";
import { GaussianEngine } from "../gaussian/gaussian-engine.js";
import { SideBySide } from "../side-by-side.js";

/** A lag that lies before the first frame counts as the first value. No factor that applies there reads it. */
class RegimeScope extends Scope {
  override indexOf(assignment: Assignment): number {
    return super.indexOf((read) => Math.max(0, assignment(read)));
  }
}

/** frames × regimes log weights for a sequence, and room for the posterior that the chain hands back. */
interface Table {
  start: number;
  logs: Float64Array;
  weights?: Float64Array;
}

/** Stands for the continuous part in the chain. Without a table it weighs all regimes alike. */
class Evidence extends Scorer implements ColumnScorer {
  readonly statisticCount = 0;
  override readonly columns: Scope;
  table: Table | undefined;

  constructor(graph: Graph, space: ParameterSpace, factor: Factor, states: Reference[]) {
    super(graph, space, factor);
    this.columns = new RegimeScope(graph, states);
  }

  score({ start, length }: Stretch, { first, count }: Columns, out: Float64Array): void {
    const { table, columns } = this;
    if (!table) out.fill(0);
    for (let t = 0; table && t < length; t++) {
      const row = (start - table.start + t) * columns.count + first;
      for (let c = 0; c < count; c++) out[t * count + c] = table.logs[row + c];
    }
  }

  accumulate({ start, length }: Stretch, { first, count }: Columns, weights: Float64Array): void {
    const { table, columns } = this;
    for (let t = 0; table?.weights && t < length; t++) {
      const row = (start - table.start + t) * columns.count + first;
      for (let c = 0; c < count; c++) table.weights[row + c] += weights[t * count + c];
    }
  }

  protected prepare(): void {}

  occupancy(): Float64Array {
    return new Float64Array(this.cells.count);
  }

  addGradient(): void {}
}

/** A sequence under one assignment of the discrete latents. */
export interface Case {
  sequence: Stretch;
  /** They clamp the latents. */
  conditions: Conditions;
  member: number;
  /** For each regime, by factor, the column that it selects. */
  columns: number[][];
}

/** The two halves of a switching model. A regime is a combination of the discrete states that continuous factors read. */
export class Regimes {
  readonly layout: SwitchingLayout;
  readonly scope: Scope;
  readonly chain: ChainEngine;
  readonly gaussian: GaussianEngine;
  /** Exact, where clamps give every regime and latent. */
  readonly given: SideBySide;
  /** For each of the chain's own factors, its position in the whole graph. */
  readonly chainFactors: number[];
  private readonly evidence: Evidence;
  private readonly columns: number[][][] = [];

  constructor(
    readonly plan: Plan,
    readonly scorers: Scorer[],
    space: ParameterSpace,
  ) {
    const { switching, gaussian } = plan;
    if (!switching || !gaussian) throw new Error("the model does not switch");
    const { graph, states } = switching;
    const own = scorers.filter(isColumnScorer);
    this.layout = switching;
    this.evidence = new Evidence(graph, space, graph.factors[own.length], states);
    this.scope = this.evidence.columns;
    this.chain = new ChainEngine(graph, plan.layout, [...own, this.evidence], space);
    this.gaussian = new GaussianEngine(gaussian, scorers);
    this.chainFactors = own.map((scorer) => scorers.indexOf(scorer));
    this.given = new SideBySide(this.chain, this.chainFactors, this.gaussian);
  }

  /** Runs `work` on the chain, with frames × regimes log weights. Its `expect` adds the posterior to `weights`. */
  weighed<Result>(
    { start }: Stretch,
    logs: Float64Array,
    work: (chain: ChainEngine) => Result,
    weights?: Float64Array,
  ): Result {
    this.evidence.table = { start, logs, weights };
    try {
      return work(this.chain);
    } finally {
      this.evidence.table = undefined;
    }
  }

  areGiven({ clamps }: Conditions): boolean {
    return this.layout.states.every(({ name }) => clampedValues(clamps, name)?.includes(Number.NaN) === false);
  }

  /** One for each assignment of the latents that has any prior weight. */
  casesOf(sequence: Stretch, conditions: Conditions): Case[] {
    const logs = this.chain.bank.logPriors(sequence, conditions);
    return [...logs.keys()].flatMap((member) =>
      logs[member] > -Infinity ? this.caseOf(sequence, conditions, member) : [],
    );
  }

  caseOf(sequence: Stretch, conditions: Conditions, member: number): Case {
    const { bank } = this.chain;
    const latents = bank.latentsOf(member);
    const clamps = bank.latents.bases.map((of) =>
      hardClamp(of.name, new Float64Array(sequence.length).fill(latents(of))),
    );
    this.columns[member] ??= Array.from({ length: this.scope.count }, (_, regime) => {
      const choices = this.scope.choicesOf(regime);
      const assignment: Assignment = (read) =>
        choices[this.scope.bases.findIndex(({ name, lag }) => name === read.name && lag === read.lag)] ?? latents(read);
      return this.gaussian.factors.map(({ columns }) => columns.indexOf(assignment));
    });
    return {
      sequence,
      conditions: { ...conditions, clamps: [...clamps, ...conditions.clamps] },
      member,
      columns: this.columns[member],
    };
  }
}
