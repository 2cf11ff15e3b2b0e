import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { ContextUnits, Graph, Selector } from "../../ir/graph.js";
import { boundaryName, present } from "../../ir/lookup.js";
import { contextName } from "../../ir/tying.js";
import { selectorTable } from "../expressions/selectors.js";
import type { Automaton, AutomatonArc } from "../search/search.js";
import type { Bank } from "./chain/bank.js";
import { constantStep, stepped } from "./chain/transfer.js";
import { clampedValues, hardClamp } from "./clamps.js";
import type { Clamp, Conditions, Path } from "./engine.js";

const MOST_KEPT_AUTOMATA = 4096;

/** A labelled segment. Its neighbours are the nearest ones with labels, or at an end of the sequence itself. */
export interface Triphone {
  from: number;
  until: number;
  labels: [previous: number, label: number, next: number];
}

export function triphonesOf(labels: ArrayLike<number>, firsts: ArrayLike<number>, length: number): Triphone[] {
  const found: Triphone[] = [];
  for (let from = 0, until = 1; from < length; from = until++) {
    const label = labels[from];
    if (!(label >= 0)) continue;
    while (until < length && labels[until] === label && firsts[until] !== 1) until++;
    const before = found.at(-1)?.labels;
    if (before) before[2] = label;
    found.push({ from, until, labels: [before?.[1] ?? label, label, label] });
  }
  return found;
}

/** The number of each frame's context; `otherwise` where it has no label. */
function contextsAlong(
  { size, numbers }: ContextUnits,
  segments: Triphone[],
  length: number,
  otherwise = Number.NaN,
): Float64Array {
  const values = new Float64Array(length).fill(otherwise);
  for (const { from, until, labels } of segments)
    values.fill(numbers[(labels[0] * size + labels[1]) * size + labels[2]], from, until);
  return values;
}

/** The segments that hard clamps spell out, if they give labels and boundaries. */
function clampedSegments(label: string, clamps: Clamp[], length: number): Triphone[] | undefined {
  const [labels, firsts] = [label, boundaryName(label)].map((name) => clampedValues(clamps, name));
  const segments = labels && firsts ? triphonesOf(labels, firsts, length) : [];
  return segments.length > 0 ? segments : undefined;
}

/** For the segment engine, whose contexts are a latent that the labels must decide. */
export function withContextClamp(graph: Graph, conditions: Conditions, length: number): Conditions {
  if (!graph.contexts) return conditions;
  const [{ name, span, duration }] = graph.segments;
  const segments = clampedSegments(name, conditions.clamps, length);
  if (!segments) {
    fail("not-supported", `with a \`duration\`, the contexts of ${quoted(name)} need labels with times`, {
      place: span,
      help: `use \`--given ${name}\`; to recognise labels, let an inner chain end the segment`,
    });
  }
  // Frames without a label make segments of their own, unless they may be too few for that.
  const values = contextsAlong(graph.contexts, segments, length, duration?.min === 1 ? 0 : Number.NaN);
  return { ...conditions, clamps: [...conditions.clamps, hardClamp(contextName(name), values)] };
}

/** Without the arcs from which no sequence can end. */
function trimmed(arcs: AutomatonArc[], finals: number[]): AutomatonArc[] {
  const inflows = finals.map((): number[] => []);
  for (const { from, to } of arcs) inflows[to].push(from);
  const live = new Set([...finals.keys()].filter((state) => finals[state] > -Infinity));
  for (const state of live) for (const from of inflows[state]) live.add(from);
  return arcs.filter(({ to }) => live.has(to));
}

function withTwins(arcs: AutomatonArc[]): AutomatonArc[] {
  const firsts = new Map<string, number>();
  return arcs.map((arc, index) => {
    const key = `${arc.to} ${arc.context} ${arc.origin}`;
    if (!firsts.has(key)) firsts.set(key, index);
    return { ...arc, twin: firsts.get(key) };
  });
}

/** The fewest frames that a segment can have: the steps from a node that begins one to another, in any member. */
function shortestSegment(bank: Bank, label: string): number {
  const boundary = present(boundaryName(label));
  let shortest = Infinity;
  for (let member = 0; member < bank.latents.count; member++) {
    const { network } = bank.member(member);
    const begins = Array.from({ length: network.nodeCount }, (_, node) => network.assignmentOf(node)(boundary) !== 0);
    const step = constantStep(network, new Float64Array(network.sources.length));
    let logs: Float64Array = Float64Array.from(begins, (own) => Math.log(Number(own)));
    for (let length = 1; length < Math.min(shortest, network.nodeCount + 1); length++) {
      logs = stepped(step, logs).map((log) => (log > -Infinity ? 0 : log));
      if (logs.some((log, node) => log === 0 && begins[node])) shortest = length;
    }
  }
  return shortest < Infinity ? shortest : 1;
}

/** For the chain engine: automata whose arcs also say in which context each segment stands. */
export class ContextAutomata {
  private readonly label: string;
  private readonly anyLabels: Automaton;
  private readonly numbering: Selector;
  private readonly composed = new WeakMap<Automaton, Automaton>();
  private readonly timed = new Map<string, Automaton>();
  private shortest: number | undefined;

  constructor(
    private readonly graph: Graph,
    private readonly units: ContextUnits,
    private readonly bank: Bank,
  ) {
    const [{ name, span }] = graph.segments;
    const of = present(name);
    this.label = name;
    const arcs = Array.from({ length: units.size }, (_, value) => ({ from: 0, to: 0, value, logWeight: 0 }));
    this.anyLabels = { of, arcs, finals: [0] };
    const context = { kind: "number" as const, reads: [] };
    this.numbering = { op: "map", of, domain: contextName(name), pairs: [], otherwise: null, context, span };
  }

  /** A segment's density reads the next label, so the frames so far have no likelihood of their own. */
  refuseLookAhead(): void {
    if (this.units.rightClasses.every((classes) => classes.every((own) => own === 0))) return;
    fail("not-supported", `\`next(${this.label})\` looks ahead, so this model cannot go one frame at a time`, {
      place: this.graph.segments[0].span,
      help: "use `smooth`, `decode` or `score`",
    });
  }

  /** Gives a path its contexts, so that neighbours and tied states can be read from it. */
  addTo(path: Path["values"]): void {
    const [labels = [], firsts = []] = [this.label, boundaryName(this.label)].map((name) => path.get(name));
    path.set(
      contextName(this.label),
      contextsAlong(this.units, triphonesOf(labels, firsts, labels.length), labels.length),
    );
  }

  conditionsFor(conditions: Conditions, length: number): Conditions {
    const { automaton, clamps, isOpen } = conditions;
    const segments = automaton || isOpen ? undefined : clampedSegments(this.label, clamps, length);
    if (!segments) return { ...conditions, automaton: this.compose(automaton ?? this.anyLabels) };
    const values = contextsAlong(this.units, segments, length);
    const clamp = { of: this.numbering, values, mismatch: -Infinity };
    return { ...conditions, automaton: this.through(segments, values), clamps: [...clamps, clamp] };
  }

  /** Where the labels have times, the network needs only the contexts that they show, and in a long gap any label. */
  private through(segments: Triphone[], values: Float64Array): Automaton {
    const { size } = this.units;
    const gapBefore = (i: number): number => (segments[i]?.from ?? values.length) - (segments[i - 1]?.until ?? 0);
    const codes = segments.map(({ from, labels }) => values[from] * size + labels[1]);
    this.shortest ??= shortestSegment(this.bank, this.label);
    const { shortest } = this;
    // How many segments each gap has room for, counted up to 2.
    const rooms = Array.from({ length: codes.length + 1 }, (_, i) => Math.min(2, Math.floor(gapBefore(i) / shortest)));
    const key = `${codes} ${rooms}`;
    const known = this.timed.get(key);
    if (known) return known;
    // A state is the code of the last segment, or the start.
    const START = -1;
    const followers = new Map<number, Set<number>>();
    const link = (from: number, to: number[]): void =>
      void followers.set(from, new Set([...(followers.get(from) ?? []), ...to]));
    const anyLabel = [...Array(size).keys()];
    rooms.forEach((room, i) => {
      const next = codes.slice(i, i + 1);
      link(codes[i - 1] ?? START, room > 0 ? [...next, ...anyLabel] : next);
      for (const label of room > 0 ? anyLabel : []) link(label, room > 1 ? [...next, ...anyLabel] : next);
    });
    const states = [...followers.keys()];
    const arcs = [...followers].flatMap(([last, next]) =>
      Array.from(next, (code) => {
        const [from, to] = [states.indexOf(last), states.indexOf(code)];
        return { from, to, value: code % size, logWeight: 0, context: Math.floor(code / size) };
      }),
    );
    const automaton = { of: this.anyLabels.of, arcs: withTwins(arcs), finals: states.map(() => 0) };
    if (this.timed.size > MOST_KEPT_AUTOMATA) this.timed.clear();
    this.timed.set(key, automaton);
    return automaton;
  }

  /** A state remembers the last label and the class that it promised for the next, so each sequence has one path. */
  private compose(automaton: Automaton): Automaton {
    const known = this.composed.get(automaton);
    if (known) return known;
    const { size, numbers, rightClasses } = this.units;
    const table = selectorTable(this.graph, automaton.of);
    const labels = [...table.keys()];
    const exits = automaton.finals.map((): number[] => []);
    for (const [arc, { from }] of automaton.arcs.entries()) exits[from].push(arc);
    const states = [{ own: 0, last: -1, promise: 0 }];
    const ids = new Map<number, number>();
    const arcs: AutomatonArc[] = [];
    for (const [from, { own, last, promise }] of states.entries()) {
      for (const origin of exits[own]) {
        const { to, value, logWeight } = automaton.arcs[origin];
        for (const label of labels) {
          if (table[label] !== value || (last >= 0 && rightClasses[last][label] !== promise)) continue;
          for (const next of new Set(rightClasses[label])) {
            const key = (to * size + label) * size + next;
            if (!ids.has(key)) ids.set(key, states.push({ own: to, last: label, promise: next }) - 1);
            const context =
              numbers[((last < 0 ? label : last) * size + label) * size + rightClasses[label].indexOf(next)];
            arcs.push({ from, to: ids.get(key) ?? 0, value: label, logWeight, context, origin });
          }
        }
      }
    }
    const finals = states.map(({ own, last, promise }) =>
      last < 0 || rightClasses[last][last] === promise ? automaton.finals[own] : -Infinity,
    );
    const result = { of: this.anyLabels.of, arcs: withTwins(trimmed(arcs, finals)), finals };
    this.composed.set(automaton, result);
    return result;
  }
}
