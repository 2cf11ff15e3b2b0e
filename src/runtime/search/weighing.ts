import { fail } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import type { LanguageModel } from "../lattices/language-model.js";
import type { Automaton, AutomatonArc } from "./search.js";

export interface Weighing {
  model: LanguageModel;
  scale: number;
  /** The word or label that an arc completes, if the model is to weigh it. */
  tokenOf(arc: AutomatonArc): string | undefined;
  mostArcs: number;
}

/** The same sequences, with a language model's weights: each state is split by the model's states that reach it. */
export function weighed({ of, arcs, finals }: Automaton, { model, scale, tokenOf, mostArcs }: Weighing): Automaton {
  const leaving = finals.map((): AutomatonArc[] => []);
  for (const arc of arcs) leaving[arc.from].push(arc);
  const pairs: [own: number, history: number][] = [];
  const [numbers, twins] = [new Map<string, number>(), new Map<string, number>()];
  const stateOf = (own: number, history: number): number => {
    const state = numbers.get(`${own} ${history}`) ?? pairs.push([own, history]) - 1;
    numbers.set(`${own} ${history}`, state);
    return state;
  };
  stateOf(0, model.start);
  const product: Automaton = { of, arcs: [], finals: [] };
  for (const [from, [own, history]] of pairs.entries()) {
    product.finals.push(finals[own] > -Infinity ? finals[own] + scale * model.end(history) : -Infinity);
    for (const arc of leaving[own]) {
      const token = tokenOf(arc);
      const { state, log } = token === undefined ? { state: history, log: 0 } : model.next(history, token);
      if (log === -Infinity) continue;
      const to = stateOf(arc.to, state);
      // A pause is told from other arcs by being a loop.
      const kind = JSON.stringify([to, arc.value, arc.word, arc.from === arc.to]);
      const twin = twins.get(kind) ?? product.arcs.length;
      twins.set(kind, twin);
      product.arcs.push({ ...arc, from, to, twin, logWeight: arc.logWeight + scale * log });
    }
    if (product.arcs.length > mostArcs) {
      fail("too-large", `with the language model, the network has more than ${counted(mostArcs, "label")}`, {
        help: "use a lower order or higher cutoffs, or decode with `--nbest` and apply it with `trellis rescore`",
      });
    }
  }
  return product;
}
