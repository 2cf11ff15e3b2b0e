import type { Random } from "../../../stdlib/numerics/random.js";
import type { Conditions, Path } from "../../engines/engine.js";
import type { Criterion } from "../criterion.js";
import { type Example, isSamePath } from "../example.js";
import type { Problem } from "../problem.js";
import { type Constraint, leadOf, setMultiplier, settle } from "./dual.js";
import { distanceBetween, WrongLabellings } from "./labellings.js";

/** A wrong labelling, with the best path for it and the best one for the right labels. */
interface Rival {
  name: string;
  conditions: Conditions;
  right: Path;
  wrong: Path;
  distance: number;
}

/** In frames. */
const LEAST_VIOLATION = 1e-6;

const marginOf = ({ right, wrong, distance }: Rival): number => right.logProbability - wrong.logProbability - distance;

/** One example's constraints with a multiplier above 0. The problem's x is w, and is unscaled. */
export class WorkingSet {
  members: (Rival & Constraint)[] = [];
  readonly labellings: WrongLabellings;
  private seed: Rival[];

  /** The first constraint is aligned at the program's θ, since weights of 0 would leave that to the transitions. */
  constructor(private readonly example: Example) {
    this.labellings = new WrongLabellings(example);
    this.seed = this.alignedRivals().slice(0, 1);
  }

  /** The members and the candidates, the most violated first. One that the sequence is too short for has no path. */
  private alignedRivals(): Rival[] {
    const { example, members } = this;
    const right = example.bestPath(example.clamped);
    const all = new Map(this.labellings.candidates(members.length));
    for (const { name, conditions } of members) all.set(name, conditions);
    return [...all]
      .flatMap(([name, conditions]) =>
        example
          .bestPaths(conditions)
          .map((wrong) => ({ name, conditions, right, wrong, distance: distanceBetween(example, right, wrong) })),
      )
      .sort((a, b) => marginOf(a) - marginOf(b));
  }

  private constraintOf(problem: Problem, rival: Rival): Rival & Constraint {
    const lead: Criterion = { add: (example, sums) => example.lead(rival.right, rival.wrong, sums) };
    const value = problem.evaluate(lead, [this.example], 0);
    const { gradient, runs, x } = problem;
    const met: number[] = [];
    for (let r = 0; r < runs.length; r += 2)
      for (let i = runs[r]; i < runs[r + 1]; i++) if (gradient[i] !== 0) met.push(i);
    const [entries, delta] = [new Int32Array(met), new Float64Array(met.map((i) => gradient[i]))];
    const constraint = { ...rival, entries, delta, bias: 0, alpha: 0 };
    constraint.bias = value - leadOf(constraint, x);
    return constraint;
  }

  /** Adds the most violated constraint, aligns the members afresh, and steps their multipliers. True if a path changed. */
  improve(problem: Problem, c: number, random: Random): boolean {
    const known = new Map(this.members.map((member) => [member.name, member]));
    const rivals = this.seed.length > 0 ? [] : this.alignedRivals();
    const violated = rivals.filter((rival) => !known.has(rival.name) && marginOf(rival) < -1 / c - LEAST_VIOLATION);
    const members = [
      ...rivals.filter(({ name }) => known.has(name)),
      ...violated.slice(0, 1),
      ...this.seed.splice(0),
    ].map((rival) => {
      const old = known.get(rival.name);
      const isSame = old && isSamePath(old.right, rival.right) && isSamePath(old.wrong, rival.wrong);
      return isSame ? old : this.constraintOf(problem, rival);
    });
    let isRealigned = false;
    for (const member of members) {
      const old = known.get(member.name);
      if (!old || old === member) continue;
      setMultiplier(member, old.alpha, problem.x);
      setMultiplier(old, 0, problem.x);
      isRealigned = true;
    }
    settle(members, problem.x, c, random);
    this.members = members.filter(({ alpha }) => alpha > 0);
    if (members.length > 0) problem.place();
    return isRealigned;
  }
}
