import type { Expression, Factor, Graph, Nested, Parameter, Pattern, Structure } from "./graph.js";
import { axesOf, lengthsOf, parameterNamed } from "./lookup.js";
import { withRules } from "./tying.js";
import { isEmission, parametersOf, slicedParameter, withChildren } from "./walk.js";

function withSizes(graph: Graph, sizes: NonNullable<Structure["sizes"]>): Graph {
  const counts = new Map(sizes);
  const domains = graph.domains.map((domain) =>
    counts.has(domain.name) ? { ...domain, values: domain.values?.slice(0, counts.get(domain.name)) ?? null } : domain,
  );
  return { ...graph, domains };
}

function withLengths(graph: Graph, { variable, byLabel }: NonNullable<Structure["lengths"]>): Graph {
  const cases = byLabel.map(([label, count]): [string, Pattern] => [label, { kind: "band", reach: 1, count }]);
  const parameters = graph.parameters.map((parameter) =>
    parameter.topology && parameter.shape.at(-1) === variable
      ? { ...parameter, topology: { ...parameter.topology, cases } }
      : parameter,
  );
  return { ...graph, parameters };
}

/** Zeros in a table of probabilities stay zero, so they take a row's last components out of the model. */
function withComponents(graph: Graph, { weights, counts }: NonNullable<Structure["components"]>): Graph {
  const cut = (parameter: Parameter): Parameter => {
    const lengths = lengthsOf(graph, axesOf(parameter));
    let row = 0;
    const build = (axis: number): Nested => {
      if (axis < lengths.length - 1) return Array.from({ length: lengths[axis] }, () => build(axis + 1));
      const count = counts[row++];
      return Array.from({ length: lengths[axis] }, (_, m) => (m < count ? 1 / count : 0));
    };
    return { ...parameter, init: { value: build(0), span: parameter.span } };
  };
  return { ...graph, parameters: graph.parameters.map((own) => (own.name === weights ? cut(own) : own)) };
}

/** Whether a factor emits from `Normal()` with both arguments left out, which nothing else reads or fixes. */
export function hasOwnGaussians(graph: Graph, factor: Factor): boolean {
  const others = graph.factors.filter((other) => other !== factor).flatMap(parametersOf);
  const isOwn = (key: string): boolean => {
    const [name, argument] = [`${factor.name}.${key}`, factor.arguments[key]];
    return (
      argument && slicedParameter(argument) === name && !others.includes(name) && !parameterNamed(graph, name).fixed
    );
  };
  return factor.family === "Normal" && isEmission(factor) && isOwn("mean") && isOwn("variance");
}

function withStudents(graph: Graph, names: string[]): Graph {
  const changed = graph.factors.filter((factor) => names.includes(factor.name) && hasOwnGaussians(graph, factor));
  const renamed = (node: Expression, name: string): Expression =>
    node.op === "parameter" ? { ...node, name } : withChildren(node, (child) => renamed(child, name));
  const factors = graph.factors.map((factor) => {
    if (!changed.includes(factor)) return factor;
    const [scale, df] = ["scale", "df"].map((key) => renamed(factor.arguments.variance, `${factor.name}.${key}`));
    return { ...factor, family: "StudentT", arguments: { mean: factor.arguments.mean, scale, df } };
  });
  const parameters = graph.parameters.flatMap((parameter) => {
    const { prior: _prior, init: _init, ...bare } = parameter;
    if (changed.some(({ name }) => parameter.name === `${name}.mean`)) return bare;
    const owner = changed.find(({ name }) => parameter.name === `${name}.variance`);
    return owner ? ["scale", "df"].map((key) => ({ ...bare, name: `${owner.name}.${key}` })) : parameter;
  });
  return { ...graph, factors, parameters };
}

/** The graph with what a search has learned, which it also keeps, for the fit file. */
export function withStructure(model: Graph, structure: Structure): Graph {
  const { sizes, tying, lengths, components, predictive } = structure;
  let graph: Graph = { ...model, structure: { ...model.structure, ...structure } };
  if (sizes) graph = withSizes(graph, sizes);
  if (tying) graph = withRules(graph, tying.name, tying.rules);
  if (lengths) graph = withLengths(graph, lengths);
  if (components) graph = withComponents(graph, components);
  return predictive ? withStudents(graph, predictive) : graph;
}
