import type { Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import { unescaped } from "../label-file.js";
import { EdgeIndex, EMPTY, type Lattice, LatticeBuilder, trimmed } from "../lattice.js";
import { USUAL_FRAME_STEP } from "../table.js";
import { htkWord } from "../write-segments.js";
import { badLattice, SlfLine } from "./slf-lines.js";

// HTK's Standard Lattice Format.

/** One sequence's lattice. A path weighs its scores, plus `labelScale` times its label scores, less a penalty for each label. */
export interface NamedLattice {
  id: string;
  lattice: Lattice;
  labelScale: number;
  insertionPenalty: number;
  /** In seconds. */
  frameStep: number;
  place?: Place;
}

const NO_WORD = "!NULL";
const STEP_COMMENT = /^#\s*(frameStep=\S*)$/;
const MOST_FRAMES = 10 ** 8;

export function* slfPieces({ id, lattice, labelScale, insertionPenalty, frameStep }: NamedLattice): Iterable<string> {
  const { names, frames, tails, heads, labels, scores, labelScores } = lattice;
  const words = names.map((name) => (name === NO_WORD ? "\\041NULL" : htkWord(name)));
  yield `VERSION=1.0\nUTTERANCE=${htkWord(id)}\n# frameStep=${frameStep}\n`;
  yield `lmscale=${labelScale} wdpenalty=${-insertionPenalty}\nN=${frames.length} L=${tails.length}\n`;
  yield Array.from(frames, (t, vertex) => `I=${vertex} t=${Number((t * frameStep).toPrecision(14))}\n`).join("");
  yield Array.from(
    labels,
    (label, e) =>
      `J=${e} S=${tails[e]} E=${heads[e]} W=${words[label] ?? NO_WORD} a=${scores[e]} l=${labelScores[e]}\n`,
  ).join("");
}

/** The lines of one lattice, as they are read. */
class Draft {
  private readonly header: SlfLine[] = [];
  private readonly sizes: { N?: number; L?: number } = {};
  private readonly nodes = new Map<number, SlfLine>();
  private readonly links = new Map<number, SlfLine>();

  constructor(private readonly first: SlfLine) {}

  get hasBody(): boolean {
    return this.nodes.size + this.links.size > 0;
  }

  private headerWith(name: string): SlfLine | undefined {
    return this.header.find((line) => line.text(name) !== undefined);
  }

  private sizeOf(name: "N" | "L", line = this.first): number {
    return (
      this.headerWith(name)?.index(name) ??
      badLattice(`the lattice's header lacks ${quoted(`${name}=`)}`, line.placeOf(""), "give `N=NODES L=LINKS` first")
    );
  }

  add(line: SlfLine, kind: "I" | "J" | undefined): void {
    const nested = kind === "J" ? undefined : (kind ? ["L"] : ["SUBLAT", "S"]).find((name) => line.text(name));
    if (nested) badLattice("sub-lattices are not supported", line.placeOf(nested), "expand them first");
    if (!kind) {
      const again = ["U", "N", "L"].find((name) => line.text(name) && this.headerWith(name));
      if (again) badLattice(`${quoted(again)} is given twice in one header`, line.placeOf(again));
      this.header.push(line);
      return;
    }
    const [lines, size] = kind === "I" ? [this.nodes, "N" as const] : [this.links, "L" as const];
    this.sizes[size] ??= this.sizeOf(size, line);
    const index = line.index(kind, this.sizes[size]);
    if (lines.has(index)) badLattice(`${quoted(`${kind}=${index}`)} is defined twice`, line.placeOf(kind));
    lines.set(index, line);
  }

  private listed(lines: Map<number, SlfLine>, size: "N" | "L", noun: string): SlfLine[] {
    const count = this.sizeOf(size);
    if (count > 0 && lines.size === count) return [...lines].sort(([a], [b]) => a - b).map(([, line]) => line);
    const message =
      count > 0
        ? `the header has ${counted(count, noun)}, and the lattice ${lines.size}`
        : `the lattice has no ${noun}s`;
    return badLattice(message, (this.headerWith(size) ?? this.first).placeOf(size), "the file may be cut short");
  }

  private setting(name: string, usual: number, holds?: (value: number) => boolean): number {
    const line = this.headerWith(name);
    const value = line?.number(name) ?? usual;
    return !line || !holds || holds(value)
      ? value
      : badLattice(`${quoted(name)} cannot be ${value}`, line.placeOf(name));
  }

  /** The node that the header names, or else the only one without links on one side. */
  private terminal(name: "start" | "end", nodes: SlfLine[], linked: Int32Array): number {
    const named = this.headerWith(name)?.index(name, nodes.length);
    if (named !== undefined) return named;
    const others = new Set(linked);
    const [found, second] = [...nodes.keys()].filter((node) => !others.has(node));
    if (second === undefined) return found;
    const message = `nodes ${found} and ${second} could both be the lattice's ${name}`;
    return badLattice(message, nodes[second].placeOf("I"), `link one of them, or add \`${name}=\` to the header`);
  }

  private framesOf(nodes: SlfLine[], frameStep: number): number[] {
    const isTimed = nodes.some((node) => node.text("t"));
    return nodes.map((node) => {
      const time = node.number("t") ?? (isTimed ? badLattice("this node lacks a time", node.placeOf("I")) : 0);
      if (time >= 0 && time / frameStep <= MOST_FRAMES) return Math.round(time / frameStep);
      return badLattice(`the time ${time} is out of range`, node.placeOf("t"), "times are in seconds, from 0");
    });
  }

  finished(usualId: string): NamedLattice {
    const [nodes, links] = [this.listed(this.nodes, "N", "node"), this.listed(this.links, "L", "link")];
    const frameStep = this.setting("frameStep", USUAL_FRAME_STEP, (step) => step > 0);
    const base = this.setting("base", Math.E, (value) => value >= 0 && value !== 1);
    const natural = (value?: number): number =>
      value === undefined ? 0 : base === 0 ? Math.log(value) : value * Math.log(base);
    const [acousticScale, pronunciationScale] = [this.setting("acscale", 1), this.setting("prscale", 1)];
    const [tails, heads] = ["S", "E"].map((name) => Int32Array.from(links, (link) => link.index(name, nodes.length)));
    const order = inTopologicalOrder(links, tails, heads, nodes.length);
    const [start, end] = [this.terminal("start", nodes, heads), this.terminal("end", nodes, tails)];
    const frames = this.framesOf(nodes, frameStep);
    const [names, labels] = [[] as string[], new Map([[NO_WORD, EMPTY]])];
    const builder = new LatticeBuilder(names);
    // Vertex 0 comes before all the nodes, and stands for the first unless that has a word.
    for (const frame of [frames[start], ...frames]) builder.addVertex(frame);
    const labelOf = (word = NO_WORD): number => {
      const label = labels.get(word) ?? names.push(unescaped(word)) - 1;
      labels.set(word, label);
      return label;
    };
    const opening = labelOf(nodes[start].text("W"));
    if (opening !== EMPTY) builder.addEdge(0, start + 1, opening, 0, 0);
    for (const e of order) {
      const link = links[e];
      if (frames[heads[e]] < frames[tails[e]]) badLattice("this link goes back in time", link.placeOf("E"));
      const score = acousticScale * natural(link.number("a")) + pronunciationScale * natural(link.number("r"));
      const labelScore = natural(link.number("l"));
      if (!(score + labelScore < Infinity)) badLattice("this link's score is out of range", link.placeOf("a"));
      const tail = tails[e] === start && opening === EMPTY ? 0 : tails[e] + 1;
      const label = labelOf(link.text("W") ?? nodes[heads[e]].text("W"));
      if (score + labelScore > -Infinity) builder.addEdge(tail, heads[e] + 1, label, score, labelScore);
    }
    const lattice = trimmed(builder.finished(end + 1));
    if (lattice.tails.length === 0) badLattice("no path leads from the start to the end", nodes[end].placeOf("I"));
    const id = this.headerWith("U")?.text("U");
    return {
      id: id === undefined ? usualId : unescaped(id),
      lattice,
      labelScale: this.setting("lmscale", 1),
      insertionPenalty: 0 - this.setting("wdpenalty", 0) * Math.log(base || Math.E),
      frameStep,
      place: (this.headerWith("U") ?? this.first).placeOf("U"),
    };
  }
}

/** Kahn's method. Links that are in order already stay so. */
function inTopologicalOrder(links: SlfLine[], tails: Int32Array, heads: Int32Array, nodeCount: number): number[] {
  const left = new Set<number>();
  if (tails.every((tail, e) => !left.add(tail).has(heads[e]))) return [...tails.keys()];
  const [out, into] = [new EdgeIndex(tails, nodeCount), new EdgeIndex(heads, nodeCount)];
  const waiting = new Int32Array(nodeCount).map((_, node) => into.at(node).length);
  const order = [...tails.keys()].filter((e) => waiting[tails[e]] === 0);
  for (const e of order) if (--waiting[heads[e]] === 0) for (const next of out.at(heads[e])) order.push(next);
  if (order.length === links.length) return order;
  // Going back over links that still wait must end in a loop.
  const isStuck = (e: number): boolean => waiting[tails[e]] > 0;
  let link = [...tails.keys()].find(isStuck) ?? 0;
  for (const seen = new Set<number>(); !seen.has(link); link = into.at(tails[link]).find(isStuck) ?? link)
    seen.add(link);
  return badLattice("this link is part of a loop, and a lattice has none", links[link].placeOf("J"));
}

/** A header after nodes or links begins another lattice. One without a name takes the file's. */
export function readSlf(text: string, file: string): NamedLattice[] {
  const usualId = file.replace(/^.*[\\/]/s, "").replace(/(\.(slf|lat))?(\.gz)?$/i, "");
  const found: NamedLattice[] = [];
  let draft: Draft | undefined;
  for (const [index, whole] of text.split(/\r\n?|\n/).entries()) {
    const bare = whole.trim();
    const step = STEP_COMMENT.exec(bare)?.[1];
    if (!step && (bare === "" || bare === "." || bare.startsWith("#"))) continue;
    const line = new SlfLine(step ? whole.replace("#", " ") : whole, file, index + 1);
    const kind = (["J", "I"] as const).find((name) => line.text(name));
    if (!kind && draft?.hasBody) found.push(draft.finished(usualId));
    if (!draft || (!kind && draft.hasBody)) draft = new Draft(line);
    draft.add(line, kind);
  }
  return draft
    ? [...found, draft.finished(usualId)]
    : fail("bad-lattice", "this file has no lattice", { place: { file } });
}
