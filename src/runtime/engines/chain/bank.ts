import type { Graph, Selector } from "../../../ir/graph.js";
import { baseOf, boundaryName, present } from "../../../ir/lookup.js";
import { keyOf } from "../../../ir/walk.js";
import { scratch, scratchCopy, withScratch } from "../../../kernels/scratch.js";
import type { ChainLayout } from "../../../planner/chain-layout.js";
import { part, type Stretch } from "../../dataset.js";
import { type Assignment, Scope } from "../../expressions/selectors.js";
import type { ColumnScorer } from "../../factors/scorer.js";
import type { ParameterSpace } from "../../parameter-space.js";
import type { Automaton } from "../../search/search.js";
import type { Conditions } from "../engine.js";
import { Links, type Setting } from "./links.js";
import { Member } from "./member.js";
import { type Allows, buildNetwork } from "./network.js";
import { restricted } from "./restricted.js";
import { allowedColumns } from "./structural-zeros.js";

/** A chain for each assignment of a graph's latents, built when it is first wanted. */
export class Bank {
  readonly latents: Scope;
  private readonly priors: Links;
  private readonly members = new Map<number, Member>();
  private readonly restrictions = new WeakMap<Automaton, Member[]>();
  private readonly values = new Map<string, Int32Array>();
  private readonly allows: Allows;
  private plain: Setting = { power: 1 };
  private scaled: Setting | undefined;

  constructor(
    private readonly graph: Graph,
    private readonly layout: ChainLayout,
    private readonly scorers: ColumnScorer[],
    space: ParameterSpace,
  ) {
    this.latents = new Scope(graph, layout.latents.map(present));
    this.priors = new Links(
      this.latents.count,
      layout.latentFactors.map((index) => scorers[index]),
      (scorer, member) => scorer.columns.indexOf(this.latentsOf(member)),
    );
    this.allows = allowedColumns(scorers, space);
  }

  setParameters(theta: Float64Array, temperature: number): void {
    for (const scorer of this.scorers) scorer.setParameters(theta);
    [this.plain, this.scaled] = [{ power: 1 / temperature }, undefined];
  }

  settingFor({ search }: Conditions): Setting {
    const [scale, [segment]] = [search?.labelScale ?? 1, this.graph.segments];
    if (scale === 1 || !segment) return this.plain;
    if (this.scaled?.scaled?.scale !== scale) this.scaled = { ...this.plain, scaled: { name: segment.name, scale } };
    return this.scaled;
  }

  latentsOf(member: number): Assignment {
    const choices = this.latents.choicesOf(member);
    return ({ name }) => choices[this.layout.latents.indexOf(name)] ?? -1;
  }

  member(index: number, automaton?: Automaton): Member {
    const { graph, layout, scorers } = this;
    const built = this.members.get(index);
    if (built && !automaton) return built;
    const latents = this.latentsOf(index);
    const free =
      built ?? new Member(graph, layout, scorers, latents, buildNetwork(graph, layout, scorers, latents, this.allows));
    this.members.set(index, free);
    if (!automaton) return free;
    const known = this.restrictions.get(automaton) ?? [];
    this.restrictions.set(automaton, known);
    if (known[index]) return known[index];
    const labels = free.read([automaton.of]).values;
    // In a chain of labels alone, which lacks the boundary, every node begins a segment.
    const boundary = present(boundaryName(baseOf(automaton.of).name));
    const network = restricted(free.network, automaton, (node) =>
      free.network.assignmentOf(node)(boundary) === 0 ? -1 : labels[node],
    );
    known[index] = new Member(graph, layout, scorers, latents, network);
    return known[index];
  }

  /** Each member's value of a latent, or of a map of one. */
  private valuesUnder(selector: Selector): Int32Array {
    const key = selector.op === "map" ? keyOf(selector) : selector.name;
    const known = this.values.get(key);
    if (known) return known;
    const scope = new Scope(this.graph, [selector]);
    const values = new Int32Array(this.latents.count).map((_, member) => scope.indexOf(this.latentsOf(member)));
    this.values.set(key, values);
    return values;
  }

  logPriors(sequence: Stretch, { clamps }: Conditions): Float64Array {
    const logs = this.priors.isEmpty
      ? new Float64Array(this.latents.count)
      : withScratch(() => this.priors.score(part(sequence, 0, 1), this.plain, scratch(this.latents.count)).slice());
    for (const { of, values, mismatch } of clamps) {
      if (Number.isNaN(values[0]) || !this.layout.latents.includes(baseOf(of).name)) continue;
      const own = this.valuesUnder(of);
      for (let member = 0; member < logs.length; member++) if (own[member] !== values[0]) logs[member] += mismatch;
    }
    return logs;
  }

  accumulate(sequence: Stretch, weights: Float64Array, statistics: Float64Array): void {
    if (!this.priors.isEmpty)
      withScratch(() => this.priors.accumulate(part(sequence, 0, 1), scratchCopy(weights), statistics));
  }
}
