import { type Diagnostic, error, type Span } from "../diagnostics/diagnostic.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { Expression, Graph, Nested, Parameter } from "../ir/graph.js";
import { axesOf, baseOf, domainNamed, parameterNamed, streamNamed } from "../ir/lookup.js";
import { argumentsOf, isEmission, nodesOf, selectorsIn, slicedParameter } from "../ir/walk.js";
import { drawsVariable } from "./chain-layout.js";
import { formOf } from "./factor-form.js";
import type { Plan } from "./plan.js";

// What keeps a stage from changing how many values a chain, a tying or a mixture has.

type Parts = Pick<Plan, "graph" | "layout" | "mixtures">;

const refusal = (reason: string, place?: Span): Diagnostic => error("no-method", reason, place && { place });
const rankOf = (value: Nested<unknown>): number => (Array.isArray(value) ? 1 + rankOf(value[0]) : 0);

/** The place of an `init`, `fix`, `prior` or topology that goes by a domain's single values. */
function givenByValue(parameter: Parameter, domain: string): Span | undefined {
  const { init, fixed, prior, topology } = parameter;
  const axes = axesOf(parameter);
  const full = [init, fixed, ...Object.values(prior?.arguments ?? {})].find(
    (given) => given && axes.slice(axes.length - rankOf(given.value)).includes(domain),
  );
  if (full || !topology) return full?.span;
  const hasArcs = [topology.otherwise, ...topology.cases.map(([, own]) => own)].some(({ kind }) => kind === "arcs");
  const namesValues = (hasArcs && axes.at(-1) === domain) || (topology.cases.length > 0 && axes[0] === domain);
  return namesValues ? topology.span : undefined;
}

/** What is written for each of a domain's present values cannot follow when those change. */
function resizingRefusal(graph: Graph, domain: string): Diagnostic | undefined {
  const size = domainNamed(graph, domain).values?.length;
  const hasThatSize = (node: Expression): boolean =>
    node.op === "parameter"
      ? parameterNamed(graph, node.name).shape.some((axis) => axis === size)
      : node.op === "constant" && Array.isArray(node.value) && node.value.length === size;
  const maps = selectorsIn(graph.factors.flatMap(argumentsOf)).flatMap((own) =>
    own.op === "map" && !own.context && baseOf(own).name === domain ? own.span : [],
  );
  const sized = graph.factors.filter(
    (factor) => factor.name === domain && argumentsOf(factor).some((argument) => nodesOf(argument).some(hasThatSize)),
  );
  const givens = graph.parameters.flatMap((parameter) => givenByValue(parameter, domain) ?? []);
  const [place] = [...givens, ...maps, ...sized.map(({ span }) => span)];
  if (!place) return undefined;
  return refusal(`it resizes ${quoted(domain)}, and line ${place.line} has an entry for each of its values`, place);
}

/** Why the model's mixture cannot be fitted with fewer components, which are then split. */
export function mixtureRefusal({ graph, mixtures }: Parts): Diagnostic | undefined {
  const [name, second] = mixtures;
  if (!name || second) return refusal(`it needs one mixture, and the model has ${name ? listed(mixtures) : "none"}`);
  const isFree = (argument?: Expression, by?: string): boolean => {
    const own = argument && slicedParameter(argument);
    const parameter = own ? parameterNamed(graph, own) : undefined;
    return parameter !== undefined && !parameter.fixed && (by === undefined || parameter.per.includes(by));
  };
  const weights = graph.factors.find((factor) => drawsVariable(factor, name))?.arguments.probs;
  if (!isFree(weights) || graph.labels.some(({ of }) => baseOf(of).name === name))
    return refusal(`it needs ${quoted(name)} to have free weights, and no labels`);
  const hasMeans = graph.factors.some(
    (factor) =>
      isEmission(factor) &&
      ["diagonal", "regression"].includes(formOf(graph, factor)) &&
      isFree(factor.arguments.mean, name),
  );
  return hasMeans
    ? resizingRefusal(graph, name)
    : refusal(`it splits Gaussian means, and ${quoted(name)} has no free ones`);
}

/** The chains whose number of values `split` could choose. */
export function freeChains({ graph, layout }: Parts): string[] {
  const names = graph.segments.length > 0 ? [] : layout.carried.map(({ name }) => name);
  return names.filter((name) => !graph.labels.some(({ of }) => baseOf(of).name === name));
}

/** For `cluster`, and with `countsStates` for `split`. Both see a mixture as one component. */
export function searchRefusal(parts: Parts, countsStates: boolean): Diagnostic | undefined {
  const { graph, mixtures } = parts;
  const [tying, second] = graph.tyings ?? [];
  if (second) return refusal("it learns one `tie`, and there is a second", second.span);
  const chains = countsStates ? freeChains(parts) : [];
  if (!tying && chains.length !== 1)
    return refusal(`it needs a \`tie\`${countsStates ? ", or one chain without labels and no `segment`" : ""}`);
  const numeric = graph.factors.filter(
    (factor) => isEmission(factor) && streamNamed(graph, factor.name).type.kind !== "discrete",
  );
  if (numeric.length === 0) return refusal("it compares numbers, and none are emitted");
  const isMixed = mixtures.some((name) => domainNamed(graph, name).values?.length !== 1);
  return (isMixed ? mixtureRefusal(parts) : undefined) ?? resizingRefusal(graph, tying?.name ?? chains[0]);
}
