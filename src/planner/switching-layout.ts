import { type Diagnostic, error, warning } from "../diagnostics/diagnostic.js";
import { counted, listed, quoted } from "../diagnostics/wording.js";
import type { Expression, Factor, Graph, Reference } from "../ir/graph.js";
import { product, typeOf, variableNamed, widthOf } from "../ir/lookup.js";
import { distinct, inputsIn, isEmission, nodesOf, referencesIn } from "../ir/walk.js";
import { functionNamed } from "../stdlib/functions/index.js";
import { discretePart, hiddenReferences, sizeOf } from "./chain-layout.js";
import { isSingular } from "./closed-form.js";
import { isContinuous, spreadOf } from "./factor-form.js";

/** How the switching engine sees a graph in which discrete variables select linear-Gaussian factors. */
export interface SwitchingLayout {
  /** The discrete states that those factors read, with their lags. Without any, inference is exact. */
  states: Reference[];
  /** The combinations of their values. */
  regimeCount: number;
  /** Positions in the whole graph of the factors that read a state. */
  factors: number[];
  /** The discrete part, with one more factor at the end, which weighs each frame's regime. */
  graph: Graph;
  /** Whether a label can give each of the states. */
  isLabelled: boolean;
}

/** The filter mixes each regime's belief from all the others'. */
const MOST_REGIMES = 256;

function discreteReads(graph: Graph, factor: Factor): Reference[] {
  return isContinuous(graph, factor)
    ? hiddenReferences(factor).filter((read) => typeOf(graph, read).kind === "discrete")
    : [];
}

function stateReads(graph: Graph, factor: Factor): Reference[] {
  return discreteReads(graph, factor).filter(({ name }) => variableNamed(graph, name).scope !== "sequence");
}

/** For a graph whose segments, if any, are flattened. Undefined if nothing switches. */
export function switchingLayout(graph: Graph): SwitchingLayout | undefined {
  const first = graph.factors.find((factor) => discreteReads(graph, factor).length > 0);
  if (!first) return undefined;
  const states = distinct(graph.factors.flatMap((factor) => stateReads(graph, factor)));
  const discrete = discretePart(graph);
  const evidence: Factor = {
    name: first.name,
    family: "Categorical",
    target: { op: "constant", value: 0 },
    // Nothing evaluates these: they say which states it reads.
    arguments: {
      probs: {
        op: "list",
        items: [{ op: "constant", value: 1 }, ...states.map((of): Expression => ({ op: "number", of }))],
      },
    },
    frames: { from: 0, until: null },
    span: first.span,
  };
  return {
    states,
    regimeCount: product(states.map(({ name }) => sizeOf(graph, variableNamed(graph, name)))),
    factors: [...graph.factors.keys()].filter((index) => stateReads(graph, graph.factors[index]).length > 0),
    graph: { ...discrete, factors: [...discrete.factors, evidence] },
    isLabelled: states.every(({ name }) => graph.labels.some(({ of }) => of.op !== "map" && of.name === name)),
  };
}

export function stateNames({ states }: SwitchingLayout): string[] {
  return [...new Set(states.map(({ name }) => name))];
}

/** Whether a discrete state changes what a continuous variable is multiplied by. */
function switchesLoading(graph: Graph, factor: Factor): boolean {
  const states = stateReads(graph, factor).map(({ name }) => name);
  const readsContinuous = (node: Expression): boolean => inputsIn([node]).some(({ op }) => op === "variable");
  const readsState = (node: Expression): boolean => referencesIn([node]).some(({ name }) => states.includes(name));
  return nodesOf(factor.arguments.mean).some((node) => {
    if (!readsContinuous(node) || !readsState(node)) return false;
    if (node.op !== "call") return node.op === "select";
    return !functionNamed(node.name).isAffineIn(node.arguments.map((own) => readsContinuous(own) || readsState(own)));
  });
}

/** The likelihood is conditional on the data that pins a flat start down, which must be the same in every regime. */
function diffuseErrors(graph: Graph, { factors }: SwitchingLayout): Diagnostic[] {
  const starts = graph.factors.filter(({ family }) => family === "Diffuse");
  const widthOfAll = (own: Factor[]): number =>
    own.reduce(
      (total, { target }) => total + (target.op === "constant" ? 0 : widthOf(graph, typeOf(graph, target))),
      0,
    );
  const seeing = graph.factors.filter((factor) => isEmission(factor) && isContinuous(graph, factor));
  const isPinnedAtOnce =
    widthOfAll(starts) <= widthOfAll(seeing) &&
    starts.every(({ frames }) => typeof frames === "string" || frames.until === 1);
  const culprit = factors
    .map((index) => graph.factors[index])
    .find((factor) => switchesLoading(graph, factor) && (isEmission(factor) || !isPinnedAtOnce));
  if (starts.length === 0 || !culprit) return [];
  const message = `the coefficients of ${quoted(culprit.name)} switch, so a \`Diffuse\` start has no one likelihood`;
  const help = `give it a wide start, such as \`start ${starts[0].name} ~ Normal(0, variance: 1e6)\``;
  return [error("not-supported", message, { place: starts[0].span, help })];
}

export const NOISELESS_HELP =
  "move the noiseless components to a `state` that does not switch, or give them some noise; no noise is needed under labels, under a `latent`, or in a `segment` with a `duration`";

export function switchingErrors(graph: Graph, layout: SwitchingLayout): Diagnostic[] {
  const factors = layout.factors.map((index) => graph.factors[index]);
  const singular = factors.flatMap((factor) => {
    const spread = spreadOf(factor);
    if (layout.isLabelled || !spread || !isSingular(graph, factor, spread)) return [];
    const message = `${quoted(factor.name)} switches with ${quoted(stateReads(graph, factor)[0].name)} and lacks noise, so neither mean field nor Gibbs sampling could change a regime`;
    return error("not-supported", message, { place: factor.span, help: NOISELESS_HELP });
  });
  if (layout.regimeCount <= MOST_REGIMES) return [...singular, ...diffuseErrors(graph, layout)];
  const message = `the continuous variables switch between ${counted(layout.regimeCount, "regime")}`;
  const help = `the limit is ${MOST_REGIMES}; a \`segment\` with a \`duration\` has none`;
  return [error("too-large", message, { place: factors[0].span, help })];
}

export function switchingApproximations(layout: SwitchingLayout): Diagnostic[] {
  if (layout.states.length === 0) return [];
  const names = listed(stateNames(layout));
  const where = layout.isLabelled ? `where no labels give ${names}` : `continuous variables switch with ${names}, so`;
  return [warning("approximate", `the result is approximate: ${where} the log-likelihood is a lower bound`)];
}
