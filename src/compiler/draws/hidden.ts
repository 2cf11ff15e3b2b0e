import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Draw, SegmentStatement, VariableStatement } from "../../grammar/syntax.js";
import type { Expression, Factor, Frames, Graph, Reference, Variable } from "../../ir/graph.js";
import { domainNamed, variableNamed } from "../../ir/lookup.js";
import { referencesIn } from "../../ir/walk.js";
import type { Context } from "../context.js";
import { declaredValue } from "../definitions.js";
import { abandon } from "../reporter.js";
import { describeVariable, isSteady } from "../segments/reads.js";
import { largestLag, readsThrough } from "../terms/time.js";
import { learned, type Per } from "./arguments.js";
import { bindArguments } from "./bind.js";
import { lowerDraw, type Target } from "./draw.js";
import { type Ending, learnedStart, lowerMarkov, unlagged } from "./markov.js";

type Density = Pick<Factor, "family" | "arguments">;

const categorical = (probs: Expression): Density => ({ family: "Categorical", arguments: { probs } });

function factorFor(name: string, { family, arguments: given }: Density, frames: Frames, span: Span): Factor {
  return { name, family, target: { op: "variable", name, lag: 0 }, arguments: given, frames, span };
}

/** All that a hidden variable's distribution reads, none of which may lie ahead. */
function readsBy(graph: Graph, density: Density, place: Span): Reference[] {
  const reads = readsThrough(graph, referencesIn(Object.values(density.arguments)));
  const ahead = reads.find(({ lag }) => lag < 0);
  if (!ahead) return reads;
  return fail("looks-ahead", `a hidden variable cannot depend on later frames of ${quoted(ahead.name)}`, {
    place,
    help: "only an `emit` may read data ahead",
  });
}

function startFactor(graph: Graph, name: string, density: Density, until: number, place: Span): Factor {
  const lagged = readsBy(graph, density, place).find(({ lag }) => lag > 0);
  if (!lagged) return factorFor(name, density, { from: 0, until }, place);
  return fail("bad-start", `a start cannot read earlier frames of ${quoted(lagged.name)}: there are none yet`, {
    place,
  });
}

function latentFactor(graph: Graph, { name, within }: Variable, density: Density, place: Span): Factor {
  const moving = readsBy(graph, density, place).find((read) =>
    read.op === "stream" ? read.lag > 0 : !isSteady(graph, variableNamed(graph, read.name), within),
  );
  if (!moving) return factorFor(name, density, "once", place);
  const what =
    moving.op === "stream"
      ? `earlier frames of ${quoted(moving.name)}`
      : describeVariable(variableNamed(graph, moving.name));
  const block = within ? `a segment of ${quoted(within)}` : "a sequence";
  return fail("bad-latent", `${quoted(name)} is drawn once for ${block}, so it cannot depend on ${what}`, {
    place,
    help: "declare it as a `state` to draw it at each frame",
  });
}

function endingOf({ names: { blocks } }: Context, statement: VariableStatement | SegmentStatement): Ending {
  if (blocks.isExit(statement)) return "exit";
  return blocks.ownerOf(statement) ? "imposed" : "sequence";
}

function markovFactors(context: Context, statement: VariableStatement | SegmentStatement, draw: Draw): Factor[] {
  const { graph } = context;
  const { text: name, span: nameSpan } = statement.name;
  const { span } = statement;
  const { start, step, end } = lowerMarkov(context, name, draw, endingOf(context, statement), nameSpan);
  const from = largestLag(readsBy(graph, categorical(step), span));
  const factors = [
    startFactor(graph, name, categorical(start), from, span),
    factorFor(name, categorical(step), { from, until: null }, span),
  ];
  if (!end) return factors;
  const weight = { family: "Bernoulli", arguments: { prob: end } };
  readsBy(graph, weight, span);
  return [...factors, { ...factorFor(name, weight, "last", span), target: { op: "constant", value: 1 } }];
}

function defaultStart(graph: Graph, { name, type, span }: Variable, per: Per[]): Density {
  if (type.kind === "discrete") {
    return categorical(learnedStart(graph, { domain: domainNamed(graph, name), per, span }).expression);
  }
  const argument = (key: string, constraint: "real" | "positive"): Expression =>
    learned(graph, { name: `${name}.start.${key}`, shape: type.shape, constraint, span }, unlagged(graph, per))
      .expression;
  return {
    family: "Normal",
    arguments: { mean: argument("mean", "real"), variance: argument("variance", "positive") },
  };
}

function writtenStart(context: Context, draw: Draw, target: Target): Density {
  const family = draw.distribution.callee.text;
  if (family !== "Diffuse" && family !== "Stationary") return lowerDraw(context, draw, target);
  bindArguments(context, draw.distribution, []);
  if (draw.per.length > 0) {
    fail("bad-start", `${quoted(family)} has no parameters, so it takes no \`per\``, { place: draw.per[0].span });
  }
  return { family, arguments: {} };
}

export function hiddenFactors(context: Context, statement: VariableStatement | SegmentStatement): Factor[] {
  const { graph, names } = context;
  const { kind, draw, span } = statement;
  declaredValue(context, statement);
  const variable = variableNamed(graph, statement.name.text);
  const { name, type } = variable;
  const isDiscrete = type.kind === "discrete";
  if (!draw) {
    if (isDiscrete && names.features.size > 0) return [];
    if (context.statements.some((other) => other.kind === "broken")) abandon();
    const example = !isDiscrete ? "Normal" : kind === "latent" ? "Categorical" : "Markov";
    fail("no-distribution", `${quoted(name)} has no distribution`, { place: span, help: `add \`~ ${example}()\`` });
  }
  if (isDiscrete && kind !== "latent" && draw.distribution.callee.text === "Markov") {
    return markovFactors(context, statement, draw);
  }
  const target: Target = { name, prefix: name, type, use: "hidden", span: variable.span };
  const density = lowerDraw(context, draw, target);
  if (kind === "latent") return [latentFactor(graph, variable, density, span)];

  const from = largestLag(readsBy(graph, density, span));
  const step = factorFor(name, density, { from, until: null }, span);
  const start = isDiscrete ? undefined : names.starts.get(name);
  if (start && from === 0) {
    fail("bad-start", `${quoted(name)} reads no earlier frame, so it needs no start`, {
      place: start.name.span,
      help: `remove this, or let the state depend on \`${name}[t-1]\``,
    });
  }
  if (from === 0) return [step];
  const first = start
    ? writtenStart(context, start.draw, { ...target, prefix: `${name}.start`, span: start.name.span })
    : defaultStart(graph, variable, density.per);
  return [startFactor(graph, name, first, from, start?.span ?? span), step];
}
