import type { Graph, Structure, Tying, TyingRule } from "../../../ir/graph.js";
import { domainNamed } from "../../../ir/lookup.js";
import { lengthsByLabel, ROLE } from "../../../ir/tying.js";
import type { Visit } from "./temporal.js";

export interface TiedVisit extends Visit {
  /** The previous label, the label, the next label and the position. */
  context: number[];
  statistics: Float64Array;
}

export interface TiedState {
  name: string;
  /** The value, in the graph that the network was read from, whose parameters it starts with. */
  origin: number;
  visits: TiedVisit[];
}

interface Rule {
  sets: (number[] | null)[];
  state: TiedState;
}

/** A tying, in a form that can be edited. */
export class StateNetwork {
  readonly states: TiedState[];
  readonly lengths: number[];
  private rules: Rule[];
  private readonly values: string[][];
  private hasNewLengths = false;

  constructor(
    graph: Graph,
    private readonly tying: Tying,
  ) {
    const valuesOf = (name?: string): string[] => (name === undefined ? [] : (domainNamed(graph, name).values ?? []));
    const names = valuesOf(tying.name);
    this.values = [tying.label, tying.label, tying.label, tying.position].map(valuesOf);
    this.states = names.map((name, origin) => ({ name, origin, visits: [] }));
    this.lengths = lengthsByLabel(graph, tying);
    this.rules = (tying.rules ?? []).map(({ sets, state }) => ({
      sets: sets.map((set, role) => set?.map((value) => this.values[role].indexOf(value)) ?? null),
      state: this.states[names.indexOf(state)],
    }));
  }

  /** Whether each state belongs to one label and one position, as a temporal split needs. */
  get isLayered(): boolean {
    const layers = new Map<TiedState, string>();
    return this.rules.every(({ sets: [, labels, , positions], state }) => {
      const key = `${labels} ${positions}`;
      if (!layers.has(state)) layers.set(state, key);
      return labels?.length === 1 && (positions?.length ?? 1) === 1 && layers.get(state) === key;
    });
  }

  /** The states in parallel at one position of a label. */
  layer(label: number, position: number): TiedState[] {
    const own = this.rules.filter(
      ({ sets }) => sets[ROLE.label]?.[0] === label && sets[ROLE.position]?.[0] === position,
    );
    return [...new Set(own.map(({ state }) => state))];
  }

  /** Gives a new state the contexts that have one of the labels in a role. The parent keeps all others, seen or not. */
  divide(parent: TiedState, role: number, labels: number[]): TiedState {
    const moves = ({ context }: TiedVisit): boolean => labels.includes(context[role]);
    const child = { ...parent, visits: parent.visits.filter(moves) };
    parent.visits = parent.visits.filter((visit) => !moves(visit));
    this.rules = this.rules.flatMap((rule) => {
      if (rule.state !== parent) return rule;
      const all = rule.sets[role];
      const set = labels.filter((label) => all?.includes(label) ?? true).sort((a, b) => a - b);
      const taken = set.length > 0 ? [{ sets: rule.sets.with(role, set), state: child }] : [];
      const rest = all?.filter((label) => !set.includes(label)) ?? null;
      return rest?.length === 0 ? taken : [...taken, { sets: rule.sets.with(role, rest), state: parent }];
    });
    this.states.push(child);
    return child;
  }

  /** Puts a copy of each state of a layer after it. The visits stay as they are. */
  lengthen(label: number, position: number): void {
    const copies = new Map(this.layer(label, position).map((state) => [state, { ...state, visits: [] }]));
    const moved = ({ sets, state }: Rule): Rule => ({
      sets: sets.with(ROLE.position, [(sets[ROLE.position]?.[0] ?? 0) + 1]),
      state: copies.get(state) ?? state,
    });
    const added = this.rules.filter(({ state }) => copies.has(state)).map(moved);
    const isLater = ({ sets }: Rule): boolean =>
      sets[ROLE.label]?.[0] === label && (sets[ROLE.position]?.[0] ?? 0) > position;
    const after = this.rules.findLastIndex(({ state }) => copies.has(state)) + 1;
    this.rules = this.rules.map((rule) => (isLater(rule) ? moved(rule) : rule)).toSpliced(after, 0, ...added);
    this.states.push(...copies.values());
    this.lengths[label]++;
    this.hasNewLengths = true;
  }

  /** The structure, and the origin of each of its states in the order of the new domain. */
  written(): { structure: Structure; origins: number[] } {
    const { tying, values, isLayered } = this;
    const names = new Map<TiedState, string>();
    const taken = new Set<string>();
    const rules = this.rules.map(({ sets, state }): TyingRule => {
      const written = sets.map((set, role) => set?.map((value) => values[role][value]) ?? null);
      if (!names.has(state)) {
        const stem = isLayered ? [written[ROLE.label], written[ROLE.position] ?? []].flat().join("_") : state.name;
        let name = stem;
        for (let count = 2; taken.has(name); count++) name = `${stem}_${count}`;
        taken.add(name);
        names.set(state, name);
      }
      return { sets: written, state: names.get(state) ?? state.name };
    });
    const structure: Structure = { tying: { name: tying.name, rules } };
    if (this.hasNewLengths && tying.position !== undefined) {
      const byLabel = this.lengths.map((length, label): [string, number] => [values[ROLE.label][label], length]);
      structure.lengths = { variable: tying.position, byLabel };
    }
    return { structure, origins: [...names.keys()].map(({ origin }) => origin) };
  }
}
