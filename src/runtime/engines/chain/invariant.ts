import { normaliseRows, sum } from "../../../kernels/arrays.js";
import { withScratch } from "../../../kernels/scratch.js";
import type { Stretch } from "../../dataset.js";
import type { Approximation } from "../../search/search.js";
import { FREE } from "../engine.js";
import type { Bank } from "./bank.js";
import type { LogStep } from "./log-step.js";
import { MOST_MODAL_STATES, type Mode, mergeModes, modalLogs, modesOf } from "./modes.js";
import { type Block, DEFAULT_BUDGET, Pass } from "./pass.js";
import { constantStep, stepped, transferRow, transferRows } from "./transfer.js";

// Lee's time-invariant approximation: each frame is scored under the marginal x(t) = π Aᵗ, which sees no data.

/** The most numbers that a bank's tables of x(t) keep between sequences. */
const MOST_KEPT = 2 ** 22;

export interface ModeCount {
  /** The eigenvalues of all the chains that could be diagonalised; a conjugate pair counts once. */
  total: number;
  /** Those that are left after pooling and merging. */
  kept: number;
  /** 1 − kept / total */
  compression: number;
  /** The chains that could not be diagonalised. */
  fallbacks: number;
}

/** One chain under the approximation. */
class InvariantChain {
  modes: Mode[] | undefined;
  private readonly step: LogStep;
  private readonly entry: Float64Array;
  private readonly kept: Float64Array[] = [];

  constructor(
    pass: Pass,
    private readonly room: number,
  ) {
    if (!pass.constantArcs) throw new Error("the time-invariant approximation needs constant transitions");
    this.step = constantStep(pass.member.network, pass.constantArcs.logs);
    this.entry = pass.entryLogs().slice();
  }

  diagonalise(): void {
    if (this.entry.length > MOST_MODAL_STATES) return;
    const plain = (logs: Float64Array): number[] => Array.from(logs, Math.exp);
    this.modes = modesOf(transferRows(this.step).map(plain), plain(this.entry));
  }

  private logsAt(t: number, before: Float64Array): Float64Array {
    if (t < this.kept.length) return this.kept[t];
    const logs = t === 0 ? this.entry : this.modes ? modalLogs(this.modes, t) : stepped(this.step, before);
    if (t * logs.length < this.room) this.kept.push(logs);
    return logs;
  }

  /** Returns the log score. `visit` meets each block when the pass holds each frame's own posterior times `weight`. */
  sweep(pass: Pass, weight: number, visit?: (block: Block) => void): number {
    const { nodeCount } = pass;
    let [logs, total] = [this.entry, 0];
    for (const block of pass.blocks()) {
      pass.load(block);
      const [rows, emitted, scales] = [pass.alphaOf(block), pass.nodeWeightsOf(block), pass.scalesOf(block)];
      for (let t = 0, i = 0; t < block.length; t++) {
        logs = this.logsAt(block.from + t, logs);
        for (let node = 0; node < nodeCount; node++, i++) rows[i] = logs[node] + emitted[i];
      }
      normaliseRows(rows, scales);
      total += sum(scales);
      if (!(total > -Infinity)) return -Infinity;
      for (let i = 0; weight !== 1 && i < rows.length; i++) rows[i] *= weight;
      visit?.(block);
    }
    return total;
  }

  /** Each frame's most probable node, and the log of their joint posterior. */
  decode(pass: Pass): { nodes: Int32Array; logPosterior: number } {
    const { nodeCount } = pass;
    const nodes = new Int32Array(pass.sequence.length);
    let logPosterior = 0;
    this.sweep(pass, 1, (block) => {
      const rows = pass.alphaOf(block);
      for (let t = 0; t < block.length; t++) {
        let best = 0;
        for (let node = 1; node < nodeCount; node++)
          if (rows[t * nodeCount + node] > rows[t * nodeCount + best]) best = node;
        nodes[block.from + t] = best;
        logPosterior += Math.log(rows[t * nodeCount + best]);
      }
    });
    return { nodes, logPosterior };
  }

  /** 1 at each frame that a path enters by a transition of probability 0. */
  illegalSteps(nodes: Int32Array): Float64Array {
    const rows: Float64Array[] = [];
    return Float64Array.from(nodes, (node, t) => {
      if (t === 0) return 0;
      rows[nodes[t - 1]] ??= transferRow(this.step, nodes[t - 1]);
      return Number(rows[nodes[t - 1]][node] === -Infinity);
    });
  }
}

/** All of a bank's chains at its present parameters, since their modes are pooled. */
export class InvariantBank {
  readonly chains: InvariantChain[];
  readonly modeCount: ModeCount | undefined;

  constructor(bank: Bank, { form, compression }: Approximation, anyFrames: Stretch) {
    const { count } = bank.latents;
    this.chains = Array.from({ length: count }, (_, member) =>
      withScratch(() => {
        const pass = new Pass(bank.member(member), bank.settingFor(FREE), anyFrames, FREE, DEFAULT_BUDGET);
        return new InvariantChain(pass, MOST_KEPT / count);
      }),
    );
    if (form !== "diagonal") return;
    for (const chain of this.chains) chain.diagonalise();
    const modes = this.chains.flatMap((chain) => chain.modes ?? []);
    const [total, kept] = [modes.length, mergeModes(modes, compression)];
    const fallbacks = this.chains.filter((chain) => !chain.modes).length;
    this.modeCount = { total, kept, compression: total > 0 ? 1 - kept / total : 0, fallbacks };
  }
}
