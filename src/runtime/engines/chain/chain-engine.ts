import type { Graph } from "../../../ir/graph.js";
import { baseOf } from "../../../ir/lookup.js";
import { isEmission } from "../../../ir/walk.js";
import { withScratch } from "../../../kernels/scratch.js";
import { type ChainLayout, sizeOf } from "../../../planner/chain-layout.js";
import type { SymbolRuns } from "../../../planner/symbol-runs.js";
import { drawIndex, type Random } from "../../../stdlib/numerics/random.js";
import { part, rowsOf, type Stretch } from "../../dataset.js";
import type { ColumnScorer } from "../../factors/scorer.js";
import { logSumExp } from "../../log-sums.js";
import type { ParameterSpace } from "../../parameter-space.js";
import type { Approximation } from "../../search/search.js";
import { ContextAutomata } from "../contexts.js";
import {
  type Component,
  type Conditions,
  type Engine,
  type Filtered,
  type Marginals,
  normalised,
  type Path,
  type Posterior,
} from "../engine.js";
import { Bank, present } from "./bank.js";
import { drawSweep } from "./draw-sweep.js";
import { InvariantBank } from "./invariant.js";
import { LogLattice } from "./log-lattice.js";
import { logSweep } from "./log-sweep.js";
import { type Block, type Budget, DEFAULT_BUDGET, Pass } from "./pass.js";
import { bestNodePaths, drawNodePath, valuesAlong } from "./paths.js";
import { NEGLIGIBLE, smoothedPieces } from "./pieces.js";
import { poweredSweep, worthwhileRuns } from "./run-powers.js";
import { RunningMarginals } from "./running-marginals.js";
import { ScaledSweep } from "./scaled-sweep.js";

function largest(values: Float64Array): number {
  return values.reduce((best, value, i) => (value > values[best] ? i : best), 0);
}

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

function arcsAlong({ network }: LogLattice, nodes: Int32Array): Pick<Path, "arcs"> {
  const taken = network.automaton?.taken;
  return taken ? { arcs: nodes.map((node) => taken[node]) } : {};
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
    if (graph.contexts && !graph.segments[0].duration) this.contexts = new ContextAutomata(graph, graph.contexts);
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
    return withScratch(() => new ScaledSweep(pass).run(weight, visit)) ?? logSweep(pass, weight, visit);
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
    if (known >= 0 && weight > 0) {
      const logLikelihood =
        priors[known] +
        withScratch(() => {
          const pass = this.passOver(sequence, this.conditionsOf(conditions, sequence), known);
          return this.sweep(pass, known, weight, (block) => visit(pass, block));
        });
      const weights = priors.fill(0);
      weights[known] = weight;
      return { logLikelihood, weights };
    }
    const joints = known >= 0 ? priors : this.logJoints(sequence, conditions, priors);
    const total = logSumExp(joints);
    const weights = joints.map((log) => (Math.exp(log - total) > NEGLIGIBLE ? weight * Math.exp(log - total) : 0));
    const chosen = priors.map((log, member) => (weights[member] > 0 ? log : -Infinity));
    const swept = this.overMembers(chosen, sequence, conditions, (pass, member) =>
      this.sweep(pass, member, weights[member], (block) => visit(pass, block)),
    );
    return { logLikelihood: known >= 0 ? logSumExp(swept) : total, weights };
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
    const chosen = priors.map((log, other) => (other === member ? log : -Infinity));
    const swept = this.overMembers(chosen, sequence, conditions, (pass) =>
      drawSweep(pass, random, (block) => pass.accumulate(block, statistics)),
    );
    this.bank.accumulate(sequence, shares.fill(0).with(member, 1), statistics);
    return isKnown ? swept[member] : total;
  }

  smooth(sequence: Stretch, conditions: Conditions): Posterior {
    const marginals: Marginals = new Map(
      this.graph.variables.map((variable) => [
        variable.name,
        new Float64Array(sequence.length * sizeOf(this.graph, variable)),
      ]),
    );
    const { logLikelihood } = this.posteriors(sequence, conditions, (pass, block) => {
      for (const [name, table] of marginals) {
        const reading = pass.member.read([present(name)]);
        pass.addReading(reading, block, pass.alphaOf(block), table.subarray(block.from * reading.count));
      }
    });
    return { logLikelihood, marginals };
  }

  smoothInPieces(sequence: Stretch, given: Conditions, frames: number): Generator<Marginals> {
    const conditions = this.contexts?.conditionsFor(given, sequence.length) ?? given;
    return smoothedPieces(this.graph, this.bank, { sequence, conditions, budget: this.budget, frames });
  }

  /** The state is the members' log evidence, and then each member's last row. */
  filter(sequence: Stretch, conditions: Conditions, carried?: object): Filtered {
    const before = carried as Float64Array[] | undefined;
    const { variables } = this.graph;
    const sizes = variables.map((variable) => sizeOf(this.graph, variable));
    const running = new RunningMarginals(
      "filter",
      variables.map(({ name }) => [present(name)]),
      sizes,
      0,
      sequence.length,
    );
    const priors = before?.[0] ?? this.bank.logPriors(sequence, conditions);
    const state = [priors.slice()];
    this.overMembers(priors, sequence, { ...conditions, isOpen: true }, (pass, member) => {
      const lattice = new LogLattice(pass, "sum", before?.[member + 1]);
      state[0][member] = running.add(lattice, priors[member]);
      state[member + 1] = lattice.rowAt(sequence.length - 1).slice();
      return 0;
    });
    const marginals = new Map(variables.map(({ name }, v) => [name, running.tables[v]]));
    return { logLikelihood: logSumExp(state[0]), marginals, state };
  }

  predict(
    sequence: Stretch,
    conditions: Conditions,
    from: number,
    visit: (t: number, factor: number, mixture: Component[]) => void,
  ): void {
    const emissions = [...this.scorers.entries()].filter(([, { factor }]) => isEmission(factor));
    const scopes = emissions.map(([, { columns }]) => columns);
    const running = new RunningMarginals(
      "predict",
      scopes.map(({ selectors }) => selectors),
      scopes.map(({ count }) => count),
      from,
      sequence.length,
    );
    const priors = this.bank.logPriors(sequence, conditions);
    this.overMembers(priors, sequence, { ...conditions, isOpen: true }, (pass, member) =>
      running.add(new LogLattice(pass, "sum"), priors[member]),
    );
    emissions.forEach(([factor, scorer], e) => {
      const bound = scorer.framesOf(sequence.data);
      const { count } = scorer.columns;
      for (let t = from; t < sequence.length; t++) {
        const frame = part(sequence, t, 1);
        if (!bound.hasInputsAt(frame.start)) continue;
        const terms = rowsOf(bound.terms, frame, bound.terms.length / bound.contexts.length);
        const firstCell = bound.contexts[frame.start] * count;
        const mixture = [...running.tables[e].subarray((t - from) * count, (t - from + 1) * count)].flatMap(
          (weight, column) =>
            weight > 0 ? [{ weight, family: scorer.family, args: scorer.argumentsAt(firstCell + column, terms) }] : [],
        );
        if (mixture.length > 0) visit(t, factor, normalised(mixture));
      }
    });
  }

  /** In the member that scores best, each frame's most probable values, whether or not they can follow each other. */
  private frameWisePaths(sequence: Stretch, conditions: Conditions, approximation: Approximation): Path[] {
    const joints = this.logJoints(sequence, conditions);
    const best = largest(joints);
    const chain = this.approximated(approximation, sequence).chains[best];
    const paths: Path[] = [];
    const chosen = joints.map((log, member) => (member === best ? log : -Infinity));
    this.overMembers(chosen, sequence, conditions, (pass) => {
      const { nodes, logPosterior } = chain.decode(pass);
      const values = valuesAlong(this.graph, new LogLattice(pass, "max"), nodes, largest);
      paths.push({ logProbability: joints[best] + logPosterior, values, illegal: chain.illegalSteps(nodes) });
      return 0;
    });
    return paths;
  }

  bestPaths(sequence: Stretch, conditions: Conditions, count: number): Path[] {
    const approximation = conditions.search?.approximation;
    if (approximation) return this.frameWisePaths(sequence, conditions, approximation);
    let paths: Path[] = [];
    const priors = this.bank.logPriors(sequence, conditions);
    this.overMembers(priors, sequence, conditions, (pass, member) => {
      const lattice = new LogLattice(pass, "max");
      lattice.run();
      const toBeat = paths[count - 1]?.logProbability ?? -Infinity;
      for (const { score, nodes } of bestNodePaths(lattice, count)) {
        const logProbability = priors[member] + score;
        if (logProbability <= toBeat) break;
        const values = valuesAlong(this.graph, lattice, nodes, largest);
        this.contexts?.addTo(values);
        paths.push({ logProbability, values, ...arcsAlong(lattice, nodes) });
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
      const lattice = new LogLattice(pass, "sum");
      lattice.run();
      drawn.forEach((owner, i) => {
        if (owner !== member) return;
        const { score, nodes } = drawNodePath(lattice, from, random);
        const values = valuesAlong(this.graph, lattice, nodes, (shares) => drawIndex(shares, random));
        this.contexts?.addTo(values);
        paths[i] = {
          logProbability: joints[member] + score,
          logLikelihood: total,
          values,
          ...arcsAlong(lattice, nodes),
        };
      });
      return 0;
    });
    return paths;
  }

  impossibleFrame(sequence: Stretch, conditions: Conditions): number {
    let frame = 0;
    this.overMembers(this.bank.logPriors(sequence, conditions), sequence, conditions, (pass) => {
      const lattice = new LogLattice(pass, "sum");
      lattice.run();
      frame = Math.max(frame, lattice.impossibleAt);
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
