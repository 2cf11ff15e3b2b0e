import type { Graph } from "../../../ir/graph.js";
import { baseOf } from "../../../ir/lookup.js";
import { withScratch } from "../../../kernels/scratch.js";
import type { ChainLayout } from "../../../planner/chain-layout.js";
import type { SymbolRuns } from "../../../planner/symbol-runs.js";
import { drawIndex, type Random } from "../../../stdlib/numerics/random.js";
import type { Stretch } from "../../dataset.js";
import type { ColumnScorer } from "../../factors/scorer.js";
import { logSumExp } from "../../log-sums.js";
import type { ParameterSpace } from "../../parameter-space.js";
import type { Approximation } from "../../search/search.js";
import { ContextAutomata } from "../contexts.js";
import type { Conditions, Engine, Filtered, Marginals, Path, Posterior, PredictionVisitor } from "../engine.js";
import { blankMarginals } from "../mixed-marginals.js";
import { largest } from "../path-choice.js";
import { Bank } from "./bank.js";
import { type FilterState, filtered, type OpenPasses, predict } from "./causal.js";
import { drawSweep } from "./draw-sweep.js";
import { InvariantBank } from "./invariant.js";
import { LogTrellis } from "./log-trellis.js";
import { type Block, type Budget, DEFAULT_BUDGET, Pass } from "./pass.js";
import { bestNodePaths, drawNodePath, valuesAlong } from "./paths.js";
import { NEGLIGIBLE, smoothedPieces } from "./pieces.js";
import { poweredSweep, worthwhileRuns } from "./run-powers.js";
import { forwardBackward } from "./scaled-sweep.js";

/** The one member whose log weight is above −∞, or −1 if there are more or none. */
function onlyPossible(logs: Float64Array): number {
  let found = -1;
  for (let member = 0; member < logs.length; member++) {
    if (!(logs[member] > -Infinity)) continue;
    if (found >= 0) return -1;
    found = member;
  }
  return found;
}

/** Exact inference when every hidden variable is discrete: a bank of chains, one for each assignment of the latents. */
export class ChainEngine implements Engine {
  readonly bank: Bank;
  private readonly contexts: ContextAutomata | undefined;
  /** From the plan, where powers of a matrix may skip runs of one symbol. */
  runs: SymbolRuns | undefined;
  private invariant: { key: string; bank: InvariantBank } | undefined;

  constructor(
    private readonly graph: Graph,
    private readonly layout: ChainLayout,
    private readonly scorers: ColumnScorer[],
    space: ParameterSpace,
    private readonly budget: Budget = DEFAULT_BUDGET,
  ) {
    this.bank = new Bank(graph, layout, scorers, space);
    if (graph.contexts && !graph.segments[0].duration)
      this.contexts = new ContextAutomata(graph, graph.contexts, this.bank);
  }

  setParameters(theta: Float64Array, temperature = 1): void {
    this.bank.setParameters(theta, temperature);
    this.invariant = undefined;
  }

  approximated(approximation: Approximation, anyFrames: Stretch): InvariantBank {
    const key = `${approximation.form} ${approximation.compression}`;
    if (this.invariant?.key !== key)
      this.invariant = { key, bank: new InvariantBank(this.bank, approximation, anyFrames) };
    return this.invariant.bank;
  }

  private sweep(pass: Pass, member: number, weight: number, visit?: (block: Block) => void): number {
    const approximation = pass.conditions.search?.approximation;
    if (approximation) return this.approximated(approximation, pass.sequence).chains[member].sweep(pass, weight, visit);
    return forwardBackward(pass, weight, visit);
  }

  /** Adds to each member's log weight what `work` returns for it. Members of weight zero cost nothing. */
  private overMembers(
    logs: Float64Array,
    sequence: Stretch,
    given: Conditions,
    work: (pass: Pass, member: number) => number,
  ): Float64Array {
    const conditions = this.conditionsOf(given, sequence);
    return logs.map((log, member) =>
      log === -Infinity ? log : log + withScratch(() => work(this.passOver(sequence, conditions, member), member)),
    );
  }

  private conditionsOf(given: Conditions, sequence: Stretch): Conditions {
    if (given.isOpen) this.contexts?.refuseLookAhead();
    return this.contexts?.conditionsFor(given, sequence.length) ?? given;
  }

  private withPass<Result>(sequence: Stretch, given: Conditions, member: number, work: (pass: Pass) => Result): Result {
    return withScratch(() => work(this.passOver(sequence, this.conditionsOf(given, sequence), member)));
  }

  /** It lasts as long as the present scratch scope. */
  private passOver(sequence: Stretch, conditions: Conditions, member: number): Pass {
    const { bank } = this;
    return new Pass(
      bank.member(member, conditions.automaton),
      bank.settingFor(conditions),
      sequence,
      conditions,
      this.budget,
    );
  }

  private logJoints(
    sequence: Stretch,
    conditions: Conditions,
    priors = this.bank.logPriors(sequence, conditions),
  ): Float64Array {
    const { clamps, automaton, search } = conditions;
    const isPlain = !automaton && !search?.approximation;
    const mayPower = isPlain && clamps.every(({ of }) => this.layout.latents.includes(baseOf(of).name));
    const runs = mayPower && this.runs ? worthwhileRuns(this.runs, sequence) : undefined;
    return this.overMembers(priors, sequence, conditions, (pass, member) =>
      runs && pass.constantArcs ? poweredSweep(pass, pass.constantArcs.logs, runs) : this.sweep(pass, member, 1),
    );
  }

  logLikelihood(sequence: Stretch, conditions: Conditions): number {
    return logSumExp(this.logJoints(sequence, conditions));
  }

  /** Visits every block of every member that has posterior weight. Returns the members' weights. */
  private posteriors(
    sequence: Stretch,
    conditions: Conditions,
    visit: (pass: Pass, block: Block) => void,
  ): { logLikelihood: number; weights: Float64Array } {
    const priors = this.bank.logPriors(sequence, conditions);
    const known = onlyPossible(priors);
    const weight = conditions.weight ?? 1;
    if (known >= 0) {
      const swept = this.withPass(sequence, conditions, known, (pass) =>
        this.sweep(pass, known, weight, (block) => visit(pass, block)),
      );
      return { logLikelihood: priors[known] + swept, weights: priors.fill(0).fill(weight, known, known + 1) };
    }
    const joints = this.logJoints(sequence, conditions, priors);
    const total = logSumExp(joints);
    const weights = joints.map((log) => (Math.exp(log - total) > NEGLIGIBLE ? weight * Math.exp(log - total) : 0));
    const chosen = priors.map((log, member) => (weights[member] > 0 ? log : -Infinity));
    this.overMembers(chosen, sequence, conditions, (pass, member) =>
      this.sweep(pass, member, weights[member], (block) => visit(pass, block)),
    );
    return { logLikelihood: total, weights };
  }

  expect(sequence: Stretch, conditions: Conditions, statistics: Float64Array): number {
    const { logLikelihood, weights } = this.posteriors(sequence, conditions, (pass, block) =>
      pass.accumulate(block, statistics),
    );
    if (logLikelihood > -Infinity) this.bank.accumulate(sequence, weights, statistics);
    return logLikelihood;
  }

  addDrawn(sequence: Stretch, conditions: Conditions, random: Random, statistics: Float64Array): number {
    const priors = this.bank.logPriors(sequence, conditions);
    const isKnown = onlyPossible(priors) >= 0;
    const joints = isKnown ? priors : this.logJoints(sequence, conditions, priors);
    const total = logSumExp(joints);
    if (total === -Infinity) return total;
    const shares = joints.map((log) => Math.exp(log - total));
    const member = drawIndex(shares, random);
    const swept = this.withPass(sequence, conditions, member, (pass) =>
      drawSweep(pass, random, (block) => pass.accumulate(block, statistics)),
    );
    this.bank.accumulate(sequence, shares.fill(0).with(member, 1), statistics);
    return isKnown ? priors[member] + swept : total;
  }

  smooth(sequence: Stretch, conditions: Conditions): Posterior {
    const marginals = blankMarginals(this.graph, sequence.length);
    const { logLikelihood } = this.posteriors(sequence, conditions, (pass, block) =>
      pass.addMarginals(block, marginals),
    );
    return { logLikelihood, marginals };
  }

  smoothInPieces(sequence: Stretch, given: Conditions, frames: number): Generator<Marginals> {
    const conditions = this.conditionsOf(given, sequence);
    return smoothedPieces(this.graph, this.bank, { sequence, conditions, budget: this.budget, frames });
  }

  private openPasses(sequence: Stretch, conditions: Conditions, priors?: Float64Array): OpenPasses {
    const logs = priors ?? this.bank.logPriors(sequence, conditions);
    return (visit) =>
      this.overMembers(logs, sequence, { ...conditions, isOpen: true }, (pass, member) =>
        visit(pass, member, logs[member]),
      );
  }

  filter(sequence: Stretch, conditions: Conditions, state?: object): Filtered {
    const before = state as FilterState | undefined;
    return filtered(this.graph, sequence, this.openPasses(sequence, conditions, before?.logs), before);
  }

  predict(sequence: Stretch, conditions: Conditions, from: number, visit: PredictionVisitor): void {
    predict(this.scorers, sequence, this.openPasses(sequence, conditions), from, visit);
  }

  private pathAlong(
    trellis: LogTrellis,
    nodes: Int32Array,
    pick: (shares: Float64Array) => number,
  ): Pick<Path, "values" | "arcs"> {
    const [values, taken] = [valuesAlong(this.graph, trellis, nodes, pick), trellis.network.automaton?.taken];
    this.contexts?.addTo(values);
    return taken ? { values, arcs: nodes.map((node) => taken[node]) } : { values };
  }

  /** In the member that scores best, each frame's most probable values, whether or not they can follow each other. */
  private frameWisePaths(sequence: Stretch, conditions: Conditions, approximation: Approximation): Path[] {
    const joints = this.logJoints(sequence, conditions);
    const best = largest(joints);
    const chain = this.approximated(approximation, sequence).chains[best];
    return this.withPass(sequence, conditions, best, (pass) => {
      if (joints[best] === -Infinity) return [];
      const { nodes, logPosterior } = chain.decode(pass);
      const values = valuesAlong(this.graph, new LogTrellis(pass, "max"), nodes, largest);
      return [{ logProbability: joints[best] + logPosterior, values, illegal: chain.illegalSteps(nodes) }];
    });
  }

  bestPaths(sequence: Stretch, conditions: Conditions, count: number): Path[] {
    const approximation = conditions.search?.approximation;
    if (approximation) return this.frameWisePaths(sequence, conditions, approximation);
    let paths: Path[] = [];
    const priors = this.bank.logPriors(sequence, conditions);
    this.overMembers(priors, sequence, conditions, (pass, member) => {
      const trellis = new LogTrellis(pass, "max");
      trellis.run();
      const toBeat = paths[count - 1]?.logProbability ?? -Infinity;
      for (const { score, nodes } of bestNodePaths(trellis, count)) {
        const logProbability = priors[member] + score;
        if (logProbability <= toBeat) break;
        paths.push({ logProbability, ...this.pathAlong(trellis, nodes, largest) });
      }
      paths = paths.sort((a, b) => b.logProbability - a.logProbability).slice(0, count);
      return 0;
    });
    return paths;
  }

  samplePaths(sequence: Stretch, conditions: Conditions, count: number, random: Random, from = 0): Path[] {
    const joints = this.logJoints(sequence, conditions);
    const total = logSumExp(joints);
    if (total === -Infinity) return [];
    const weights = joints.map((log) => Math.exp(log - total));
    const drawn = Array.from({ length: count }, () => drawIndex(weights, random));
    const paths: Path[] = [];
    const chosen = joints.map((log, member) => (drawn.includes(member) ? log : -Infinity));
    this.overMembers(chosen, sequence, conditions, (pass, member) => {
      const trellis = new LogTrellis(pass, "sum");
      trellis.run();
      drawn.forEach((owner, i) => {
        if (owner !== member) return;
        const { score, nodes } = drawNodePath(trellis, from, random);
        const path = this.pathAlong(trellis, nodes, (shares) => drawIndex(shares, random));
        paths[i] = { logProbability: joints[member] + score, logLikelihood: total, ...path };
      });
      return 0;
    });
    return paths;
  }

  impossibleFrame(sequence: Stretch, conditions: Conditions): number {
    let frame = 0;
    this.overMembers(this.bank.logPriors(sequence, conditions), sequence, conditions, (pass) => {
      const trellis = new LogTrellis(pass, "sum");
      trellis.run();
      frame = Math.max(frame, trellis.impossibleAt);
      return 0;
    });
    return frame;
  }

  isReachable(factor: number, column: number): boolean {
    for (let index = 0; index < this.bank.latents.count; index++) {
      if (this.bank.member(index).groups.some(({ links }) => links.uses(this.scorers[factor], column))) return true;
    }
    return false;
  }
}
