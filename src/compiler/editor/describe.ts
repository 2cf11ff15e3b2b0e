import { counted } from "../../diagnostics/wording.js";
import type { Domain, Parameter, ValueType } from "../../ir/graph.js";
import { axesOf, lengthsOf, product } from "../../ir/lookup.js";
import type { Axis } from "../../stdlib/signature.js";
import { constantOf, isMeasured, measured } from "../terms/value.js";
import type { Analysis } from "./analysis.js";
import { type Callable, docOf } from "./callables.js";
import { rowsOf } from "./ranges.js";
import { asCode, asText, paragraphs, spelled } from "./spelling.js";

const MOST_VALUES_SHOWN = 12;

export interface Description {
  /** One line, in the language's own notation. */
  code: string;
  markdown: string;
}

export function domainIn({ lowering }: Analysis, name: string | undefined): Domain | undefined {
  return lowering.context.graph.domains.find((domain) => domain.name === name);
}

/** The type of a declared name, if its statement could be lowered. */
export function typeOfName({ lowering: { context } }: Analysis, name: string): ValueType | undefined {
  const typed = [...context.graph.variables, ...context.graph.streams].find((each) => each.name === name);
  const declaration = context.names.declarations.get(name);
  const value = declaration && context.values.get(declaration);
  if (typed || !value) return typed?.type;
  return value.kind === "discrete" ? { kind: "discrete", domain: value.domain } : { kind: "real", shape: value.shape };
}

function writtenDomain({ kind, values }: Domain): string {
  if (!values) return "symbol";
  if (kind === "range") return `${values[0]}..${values.at(-1)}`;
  return `{${values.slice(0, MOST_VALUES_SHOWN).map(spelled).join(", ")}${values.length > MOST_VALUES_SHOWN ? ", …" : ""}}`;
}

const sized = (word: string, axes: Axis[]): string => (axes.length > 0 ? `${word}[${axes.join(", ")}]` : word);

/** Such as "regime (2) × 3: 6 numbers". */
function extent(analysis: Analysis, axes: Axis[]): string {
  if (axes.length === 0) return "one number";
  const { graph } = analysis.lowering.context;
  const lengths = measured(graph, axes);
  const parts = axes.map((axis, i) =>
    typeof axis === "number"
      ? axis
      : `${asText(axis)} (${typeof lengths[i] === "number" ? lengths[i] : "sized by the data"})`,
  );
  const total = counted(product(lengthsOf(graph, axes)), "number");
  if (axes.length === 1 && typeof axes[0] === "number") return total;
  return isMeasured(lengths) ? `${parts.join(" × ")}, ${total} in all` : parts.join(" × ");
}

/** The comment at the end of a declaration's line, or else those on the lines straight above it. */
function commentOn(analysis: Analysis, { file, line }: Parameter["span"]): string {
  const rows = rowsOf(analysis.lowering.sources[file]);
  const beside = analysis.parsed(file).comments.find(({ startLine }) => startLine === line);
  const comments = beside ? [beside.image] : [];
  for (let row = line - 2; !beside && /^\s*\/\//.test(rows[row] ?? ""); row--) comments.unshift(rows[row]);
  return asText(comments.map((comment) => comment.replace(/^\s*\/+/, "").trim()).join(" "));
}

export function describeParameter(analysis: Analysis, parameter: Parameter): Description {
  const { name, per, shape, constraint, fixed, init, prior } = parameter;
  const type = sized(constraint, constraint === "covariance" ? shape.slice(1) : shape);
  const isPartly = [fixed?.value].flat(8).includes(null);
  const state = fixed ? (isPartly ? "Partly fixed" : "Fixed") : init ? "Learned from a given start" : "Learned";
  return {
    code: `param ${sized(name, per)}: ${type}`,
    markdown: `Shape: ${extent(analysis, axesOf(parameter))}. ${state}${prior ? `, with the prior \`${prior.family}\`` : ""}.`,
  };
}

const ROLES = {
  data: "Data.",
  let: "",
  param: "",
  state: "Hidden, and drawn at every frame.",
  latent: "Hidden, and drawn once for each sequence.",
  segment: "Hidden: the label of each segment.",
};

export function describeName(analysis: Analysis, name: string): Description | undefined {
  const { context, parameters } = analysis.lowering;
  const declaration = context.names.declarations.get(name);
  if (!declaration) return undefined;
  const comment = commentOn(analysis, declaration.span);
  const parameter = parameters.find((each) => each.name === name);
  if (parameter) {
    const { code, markdown } = describeParameter(analysis, parameter);
    return { code, markdown: paragraphs(comment, markdown) };
  }
  if (declaration.kind === "net") {
    const layers = context.graph.nets.find((net) => net.name === name)?.layers ?? [];
    const steps = layers.map((layer) => `${layer.name}: ${layer.input} → ${layer.output}`);
    const own = layers.flatMap(({ weights }) => weights.map(asText));
    return {
      code: steps.length > 0 ? `net ${name} = [${steps.join(", ")}]` : `net ${name}`,
      markdown: paragraphs(comment, own.length > 0 && `Parameters: ${own.join(", ")}.`),
    };
  }
  const [head, type, value] = [
    `${declaration.kind} ${name}`,
    typeOfName(analysis, name),
    context.values.get(declaration),
  ];
  const constant = value && constantOf(value);
  if (!type || typeof constant === "number") return { code: type ? `${head} = ${constant}` : head, markdown: comment };
  const domain = type.kind === "discrete" ? domainIn(analysis, type.domain) : undefined;
  const shape = type.kind === "discrete" ? [] : type.shape;
  const isInSegment = declaration.kind === "latent" && context.names.blocks.ownerOf(declaration);
  const role = isInSegment ? "Hidden, and drawn once for each segment." : ROLES[declaration.kind];
  const size = domain?.values
    ? `It has ${counted(domain.values.length, "value")}.`
    : shape.length > 0
      ? `Shape: ${extent(analysis, shape)}.`
      : "";
  const own = parameters.filter((each) => each.name.startsWith(`${name}.`)).map((each) => asText(each.name));
  return {
    code: `${head}: ${domain ? writtenDomain(domain) : sized(type.kind, shape)}`,
    markdown: paragraphs(comment, `${role} ${size}`.trim(), own.length > 0 && `Parameters: ${own.join(", ")}.`),
  };
}

export const labelOf = ({ name, arguments: all }: Callable): string =>
  `${name}(${all.map((argument) => argument.name).join(", ")})`;

export function describeCallable(callable: Callable): Description {
  const list = callable.arguments.filter(docOf).map((argument) => `- \`${argument.name}\`: ${docOf(argument)}`);
  return { code: labelOf(callable), markdown: paragraphs(callable.doc, list.join("\n")) };
}

export const markdownOf = ({ code, markdown }: Description): string => paragraphs(asCode(code), markdown);
