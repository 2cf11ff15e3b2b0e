import type { Table } from "../../data/table.js";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { TrellisError } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { labelConditions } from "../../runtime/conditions.js";
import { digestPartsOf } from "../../runtime/data-digest.js";
import { type Dataset, frameCount, sequenceAt } from "../../runtime/dataset.js";
import { GaussianScorer } from "../../runtime/factors/gaussian-scorer.js";
import { usableForTraining } from "../../runtime/learners/training-data.js";
import { passCost, passWork } from "../../runtime/parallel/chunks.js";
import type { Program } from "../../runtime/program.js";
import { programOf } from "../programs.js";
import { bindTraining } from "../sentence-options.js";
import type { Answer, Round, Setting } from "./rounds.js";

/** A shard, as the mapper sees it. */
export interface ShardSource {
  /** Equal only for equal data. */
  key: string;
  bytes: number;
  open(): Table[];
}

/** Stands for the symbols of a column that is empty. */
export const NO_SYMBOL = "";

export function gaussiansOf({ scorers }: Program): GaussianScorer[] {
  return scorers.filter((scorer) => scorer instanceof GaussianScorer);
}

/** The graph as part of the data completes it. That part may leave a column of symbols empty, as of labels. */
export function boundByPart(setting: Setting, tables: Table[]): Graph {
  try {
    return bindTraining(setting.graph, tables, setting).graph;
  } catch (problem) {
    const [fault] = problem instanceof TrellisError ? problem.diagnostics : [];
    const { graph } = setting;
    const empty = graph.domains.find(({ name, values }) => !values && fault?.message.startsWith(quoted(name)));
    if (fault?.code !== "no-symbols" || !empty) throw problem;
    const domains = graph.domains.map((domain) => (domain === empty ? { ...domain, values: [NO_SYMBOL] } : domain));
    return boundByPart({ ...setting, graph: { ...graph, domains } }, tables);
  }
}

export function openSymbols({ domains }: Graph): string[] {
  return domains.filter(({ kind, values }) => kind === "symbol" && !values).map(({ name }) => name);
}

interface Loaded {
  /** Undefined if no sequence can be used. */
  data: Dataset | undefined;
  warnings: Diagnostic[];
}

function loaded(program: Program, setting: Setting, tables: Table[]): Loaded {
  const bound = bindTraining(setting.graph, tables, setting);
  const { data, warnings: own } = usableForTraining(program, bound.data);
  // Whether a lexicon is of any use cannot be judged from one shard.
  const warnings = [...bound.warnings.filter(({ code }) => code !== "unused-option"), ...own];
  // Sequences that cannot hold their transcripts are still here only if none can.
  const first = sequenceAt(data, 0);
  if (!data.automata?.[0] || program.engine.logLikelihood(first, labelConditions(program.graph, first)) > -Infinity)
    return { data, warnings };
  const message = `no sequence of this shard can hold its transcript, so all are left out: ${listed(data.ids, "and", 5)}`;
  return { data: undefined, warnings: [...warnings, warning("untidy-labels", message, { place: data.placeOf?.(0) })] };
}

/** The map: answers a round for one shard. It keeps the first shards that it meets, up to `cacheBytes`. */
export class Mapper {
  private current: { key: string; program: Program; cache: Map<string, Loaded>; bytes: number } | undefined;

  constructor(private readonly cacheBytes: number) {}

  /** `settingKey` is equal only for equal settings. */
  answer(round: Round, settingKey: string, shard: ShardSource): Answer {
    const { setting } = round;
    if (round.kind === "symbols") {
      const { domains } = boundByPart(setting, shard.open());
      const open = openSymbols(setting.graph);
      return { symbols: domains.filter(({ name }) => open.includes(name)).map((own) => [own.name, own.values ?? []]) };
    }
    if (this.current?.key !== settingKey)
      this.current = { key: settingKey, program: programOf(setting.graph), cache: new Map(), bytes: 0 };
    const { current } = this;
    const { program, cache } = current;
    const own = cache.get(shard.key) ?? loaded(program, setting, shard.open());
    const { data } = own;
    // A pass in cycles would empty a cache that evicts. Factors keep about as much again as the data's arrays.
    const arrays = data ? [...data.streams.values(), ...data.labels.values()] : [];
    const bytes = shard.bytes + 2 * arrays.reduce((total, { byteLength }) => total + byteLength, 0);
    if (!cache.has(shard.key) && current.bytes + bytes <= this.cacheBytes) {
      cache.set(shard.key, own);
      current.bytes += bytes;
    }
    if (round.kind === "pass") {
      const sums = new Float64Array(program.statisticCount + 1);
      for (const [i, scorer] of gaussiansOf(program).entries()) scorer.centring = round.centring[i];
      if (data) passWork(program, data, [0, data.ids.length])(round.input)(0, sums);
      return { sums };
    }
    const firsts = own.warnings.filter(({ code }, i) => own.warnings.findIndex((other) => other.code === code) === i);
    const warnings = firsts.map((first) => ({ first, shards: 1 }));
    if (!data) return { warnings };
    // A missing covariate is met here, before the first pass.
    for (const scorer of program.scorers) scorer.framesOf(data);
    const [frames, sequences] = [frameCount(data), data.ids.length];
    return {
      census: { frames, sequences, cost: passCost(program, data), digest: digestPartsOf(program, data) },
      warnings,
    };
  }
}
