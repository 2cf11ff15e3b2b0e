import { fail } from "../../../diagnostics/trellis-error.js";
import { counted } from "../../../diagnostics/wording.js";
import { sequenceIndexOf } from "../../dataset.js";
import { hasWords } from "../../search/path-words.js";
import type { Search } from "../../search/search.js";
import { isPause } from "../../search/sentences.js";
import type { Conditions } from "../engine.js";
import type { Candidates } from "./candidates.js";
import type { LabelChain } from "./label-chain.js";
import type { Placed, Segmentation } from "./segmentations.js";
import { Steps } from "./stack-steps.js";
import { type Hypothesis, insert, Meetings, Stack } from "./stack-store.js";

/** Under a stack beam, this many paths may meet at a frame and node and each keep a passed state. */
const PASSED_SURVIVORS = 4;
/** Every extension walks the tree of words, so a pruned search with a lexicon always has a grid beam. */
const WORD_GRID_BEAM = 100;
const MOST_HYPOTHESES = 2_000_000;

function finished(whole: Hypothesis): Segmentation {
  const segments: Placed[] = [];
  for (let { last } = whole; last; last = last.earlier.last) segments.push(last.segment);
  return { log: whole.log, segments: segments.reverse() };
}

/** A* over whole words (Frankel and King, 2007). Without a lexicon, each segment is a word. */
export class StackDecoder {
  private readonly steps: Steps;
  private readonly stack: Stack;
  private readonly frames: number;
  private readonly isPassed: boolean;
  /** Undefined for passed states, which have no bound: hypotheses are then taken in order of time, until none is left. */
  private readonly lookahead: Float64Array | undefined;
  private readonly endsWord: (node: number) => boolean;
  private readonly gridBeam: number;
  /** By last frame, the best log that a segment has ended with, less the grid's beam. */
  private readonly bar: Float64Array;
  /** By node, for those that have been reached. */
  private readonly meetings: (Meetings | undefined)[];
  private readonly survivorCount: number;
  /** Worst first. */
  private readonly wholes: Hypothesis[] = [];
  private held = 0;

  constructor(
    private readonly chain: LabelChain,
    private readonly candidates: Candidates,
    { automaton, search }: Conditions,
    private readonly settings: NonNullable<Search["stack"]>,
    private readonly count: number,
  ) {
    this.steps = new Steps(chain, candidates);
    this.frames = candidates.sequence.length;
    this.isPassed = candidates.body.layout.passed.length > 0;
    this.lookahead = this.isPassed ? undefined : this.steps.lookahead();
    this.stack = new Stack(this.frames, settings.beam, settings.size, (hypothesis) => this.promiseOf(hypothesis));
    const arcs = hasWords(automaton) ? automaton.arcs : [];
    this.endsWord = (node) => {
      const arc = arcs[chain.network.automaton?.taken[node] ?? -1];
      return !arc || arc.word !== undefined || isPause(arc);
    };
    this.meetings = new Array(chain.network.nodeCount).fill(undefined);
    this.gridBeam = search?.beam ?? (arcs.length > 0 && settings.beam < Infinity ? WORD_GRID_BEAM : Infinity);
    this.bar = new Float64Array(this.frames).fill(-Infinity);
    this.survivorCount = Math.max(count, !this.isPassed ? 1 : settings.beam < Infinity ? PASSED_SURVIVORS : Infinity);
  }

  /** Best first. */
  run(): Segmentation[] {
    const { stack, wholes, candidates } = this;
    const sequence = candidates.sequence.data.ids[sequenceIndexOf(candidates.sequence)];
    let top: Hypothesis | undefined = candidates.canBeginAt(0) ? { t: 0, log: 0 } : undefined;
    while (top) {
      stack.remove(top);
      this.extend([top]);
      stack.endCycle();
      this.settings.onCycle?.({ sequence, size: stack.size, beam: stack.beam });
      top = stack.top();
      if (top && this.lookahead && wholes.length === this.count && wholes[0].log >= this.promiseOf(top)) break;
    }
    return wholes.toReversed().map(finished);
  }

  private promiseOf({ t, log }: Hypothesis): number {
    return this.lookahead ? log + this.lookahead[t] : -t;
  }

  /** Walks the tree of words depth first, from paths that end in one node at various frames. */
  private extend(paths: Hypothesis[]): void {
    const { candidates, steps } = this;
    const branches = new Map<number, [earlier: Hypothesis, log: number, before: object | undefined][]>();
    for (const earlier of paths) {
      const last = earlier.last?.segment;
      const before =
        last && this.isPassed
          ? candidates.continuous?.after?.(candidates.reachOf(last.opening, last.length))
          : undefined;
      for (const [node, step] of steps.after(last?.node ?? -1, earlier.t)) {
        if (!branches.has(node)) branches.set(node, []);
        branches.get(node)?.push([earlier, earlier.log + step, before]);
      }
    }
    for (const [node, starts] of branches) {
      const column = new Set<Hypothesis>();
      for (const [earlier, log, before] of starts) this.addSegments(column, node, earlier, log, before);
      const live = [...column].filter(({ t, log }) => log >= this.bar[t - 1]);
      if (live.length > 0) this.extend(live);
    }
  }

  /** Ends a segment of a node at each frame. A path within a word goes to `column`, and one that ends a word to the stack. */
  private addSegments(
    column: Set<Hypothesis>,
    node: number,
    earlier: Hypothesis,
    start: number,
    before?: object,
  ): void {
    const { chain, bar, stack } = this;
    const [family, endsWord] = [chain.families[chain.labels[node]], this.endsWord(node)];
    const meetings = this.meetings[node] ?? new Meetings(this.frames, this.survivorCount);
    this.meetings[node] = meetings;
    for (let member = 0; member < family.variants.length; member++) {
      const opening = { family, member, from: earlier.t, before };
      const logs = this.steps.scoresOf(opening, this.gridBeam < Infinity ? bar : undefined, start);
      for (let length = 1; length <= logs.length; length++) {
        const t = earlier.t + length;
        const log = start + logs[length - 1];
        const isWhole = t === this.frames;
        if (log <= meetings.floors[t] || this.lookahead?.[t] === -Infinity) continue;
        if (!isWhole && (log < bar[t - 1] || (endsWord && !stack.admits(t, log)))) continue;
        const hypothesis = { t, log, last: { segment: { opening, length, node }, earlier } };
        if (isWhole) {
          this.addWhole({ ...hypothesis, log: log + chain.endLogs[node] });
          continue;
        }
        bar[t - 1] = Math.max(bar[t - 1], log - this.gridBeam);
        const beaten = meetings.add(hypothesis);
        if (!beaten) this.holdOneMore();
        else if (endsWord) stack.remove(beaten);
        else column.delete(beaten);
        if (endsWord) stack.push(hypothesis);
        else column.add(hypothesis);
      }
    }
  }

  private addWhole(whole: Hypothesis): void {
    if (whole.log > -Infinity) insert(this.wholes, whole);
    if (this.wholes.length > this.count) this.wholes.shift();
  }

  private holdOneMore(): void {
    if (++this.held <= MOST_HYPOTHESES) return;
    const { data, start } = this.candidates.sequence;
    fail("too-large", `the stack decoder holds more than ${counted(MOST_HYPOTHESES, "path")}`, {
      place: data.placeOf?.(start),
      help: "give it narrower beams, or use the search `viterbi`",
    });
  }
}
