import type { Table } from "../../data/table.js";
import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { byCodePoint } from "../../runtime/binding/discrete-values.js";
import type { Dataset } from "../../runtime/dataset.js";
import { ShardedPasses } from "../../runtime/parallel/sharded-passes.js";
import { refuseUnshardable } from "../../runtime/parallel/unshardable.js";
import type { Program } from "../../runtime/program.js";
import type { FitOptions } from "../options.js";
import { boundByPart, gaussiansOf, NO_SYMBOL, openSymbols } from "./mapper.js";
import type { Answer, Round, Setting } from "./rounds.js";

function settingOf(graph: Graph, { given, lexicon, silence }: FitOptions): Setting {
  return { graph, given, lexicon, silence };
}

/** Training data that lies elsewhere. `reduced` puts a round to every shard, and joins their answers. */
export class Shards {
  constructor(private readonly reduced: (round: Round) => Answer) {}

  /** The model with the symbols of all shards, and with the sample rates and learned transforms of the pilot. */
  agreed(model: Graph, pilot: Table[], options: FitOptions): Graph {
    refuseUnshardable(model, options.method);
    if (openSymbols(model).length === 0) return model;
    const graph = { ...model, streams: boundByPart(settingOf(model, options), pilot).streams };
    const symbols = new Map(this.ask({ kind: "symbols", setting: settingOf(graph, options) }).symbols);
    const domains = graph.domains.map((domain) => {
      const found = symbols.get(domain.name);
      if (!found) return domain;
      const values = found.filter((value) => value !== NO_SYMBOL);
      // Binding the pilot then says that the column is empty, or finds that nothing reads it.
      return values.length > 0 ? { ...domain, values: values.sort(byCodePoint) } : domain;
    });
    return { ...graph, domains };
  }

  /** Counts the shards' data, which also checks all of it. */
  passes(program: Program, pilot: Dataset, options: FitOptions): { passes: ShardedPasses; warnings: Diagnostic[] } {
    const setting = settingOf(program.model, options);
    const { census, warnings = [] } = this.ask({ kind: "census", setting });
    if (!census) return fail("no-data", "no sequence can hold its transcript");
    const passes = new ShardedPasses(program, pilot, census, (input) => {
      const centring = gaussiansOf(program).map((scorer) => scorer.centring);
      const { sums } = this.ask({ kind: "pass", setting, centring, input });
      if (sums?.length === program.statisticCount + 1) return sums;
      return fail("bad-message", `the shards' statistics are not those of ${quoted(program.graph.name)}`);
    });
    return {
      passes,
      warnings: warnings.map(({ first, shards }) =>
        shards > 1
          ? { ...first, message: `${first.message} (likewise in ${counted(shards - 1, "other shard")})` }
          : first,
      ),
    };
  }

  private ask(round: Round): Answer {
    const answer = this.reduced(round);
    if (answer.faults) throw new TrellisError(answer.faults);
    return answer;
  }
}
