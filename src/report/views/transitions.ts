import { domainOf, valuesOf } from "../../ir/lookup.js";
import type { Dataset } from "../../runtime/dataset.js";
import type { Scorer } from "../../runtime/factors/scorer.js";
import { type Fit, namedValues } from "./subject.js";
import { type Block, note } from "./view.js";

const MOST = { diagrams: 12, nodes: 8, arcs: 20, matrixSide: 400 };
/** A smaller probability would be written as 0.000. */
const FAINTEST = 0.0005;

/** Where the factor's cells have its own variable's previous value; −1 if nowhere. */
function previousIn({ factor: { target }, cells }: Scorer): number {
  if (target.op !== "variable") return -1;
  return cells.selectors.findIndex((own) => own.op === "variable" && own.name === target.name && own.lag === 1);
}

/** Those that read numbers from the data are shown at its averages, so they need it. */
export function transitionScorers({ program }: Fit, hasData: boolean): Scorer[] {
  return program.scorers.filter(
    (scorer) =>
      scorer.factor.family === "Categorical" &&
      previousIn(scorer) >= 0 &&
      program.model.variables.some(({ name }) => name === scorer.factor.name) &&
      (hasData || scorer.terms.length === 0),
  );
}

function blocksOf(scorer: Scorer, read: () => Dataset): Block[] {
  const { graph, cells, factor } = scorer;
  const previous = previousIn(scorer);
  const named = namedValues(graph, domainOf(graph, cells.selectors[previous]).name);
  const { names } = named;
  if (names.length > MOST.matrixSide) return [note(`${factor.name} has too many values to draw: ${names.length}.`)];
  const terms = scorer.terms.length > 0 ? scorer.typicalTerms(read()) : undefined;
  const stride = cells.sizes.slice(previous + 1).reduce((a, b) => a * b, 1);
  const count = cells.count / names.length;
  const blocks = Array.from({ length: Math.min(count, MOST.diagrams) }, (_, i): Block => {
    const first = Math.floor(i / stride) * stride * names.length + (i % stride);
    const choices = cells.choicesOf(first);
    const conditions = cells.selectors.flatMap((selector, s) => {
      const { name, lag } = cells.bases[s];
      const written = `${selector.op === "map" ? selector.domain : name}${lag > 0 ? `[t-${lag}]` : ""}`;
      return s === previous ? [] : `${written} = ${valuesOf(graph, selector)[choices[s]]}`;
    });
    const title = conditions.length > 0 ? `${factor.name}, where ${conditions.join(", ")}` : factor.name;
    const values = names.map((_, from) => [...scorer.argumentsAt(first + from * stride, terms)[0]]);
    const arcs = values
      .flatMap((row, from) => row.map((probability, to) => ({ from, to, probability })))
      .filter(({ probability }) => probability >= FAINTEST);
    if (names.length <= MOST.nodes && arcs.length <= MOST.arcs) return { kind: "diagram", title, ...named, arcs };
    return { kind: "matrix", title, rowLabel: "from", columnLabel: "to", rowNames: names, columnNames: names, values };
  });
  return [
    { kind: "row", blocks },
    ...(count > blocks.length ? [note(`The first ${blocks.length} of ${count} for ${factor.name}.`)] : []),
    ...(terms ? [note(`The transitions of ${factor.name} change with the data, and are shown at its averages.`)] : []),
  ];
}

export function transitionBlocks(fit: Fit, read?: () => Dataset): Block[] {
  return transitionScorers(fit, read !== undefined).flatMap((scorer) => blocksOf(scorer, read as () => Dataset));
}
