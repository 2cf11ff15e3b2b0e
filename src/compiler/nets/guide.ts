import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { DrawStatement, VariableStatement } from "../../grammar/syntax.js";
import type { Factor, ValueType } from "../../ir/graph.js";
import { streamNamed } from "../../ir/lookup.js";
import { readsLive } from "../../ir/nets.js";
import { inputsIn, parametersIn, referencesIn } from "../../ir/walk.js";
import type { Context } from "../context.js";
import { declaredValue } from "../definitions.js";
import { lowerDraw } from "../draws/draw.js";
import { largestLag } from "../terms/time.js";
import { referenceTo, type Value } from "../terms/value.js";

type GuideStatement = DrawStatement<"guide">;

const example = (name: string): string => `write \`guide ${name} ~ Normal(centre(y), variance: exp(spread(y)))\``;

/** A guide is lowered with its state; this refuses one that is about anything else. */
export function checkGuide({ names }: Context, { name }: GuideStatement): void {
  if (names.lookUp(name, name.text).kind === "state") return;
  fail("bad-guide", `a \`guide\` is for a continuous \`state\`, and ${quoted(name.text)} is not one`, {
    place: name.span,
  });
}

/** A state with a guide is a stream, which nets compute from the data. */
export function defineGuided(context: Context, { name: written, draw }: GuideStatement, type: ValueType): Value {
  const { graph } = context;
  const { text: name, span } = written;
  const [place, help] = [draw.distribution.span, example(name)];
  if (type.kind !== "real" || type.shape.length !== 1) {
    fail("bad-guide", `a \`guide\` is for a vector of real numbers, and ${quoted(name)} is not one`, {
      place: span,
      help: "give the state a type such as `real[8]` or `real[1]`",
    });
  }
  if (draw.distribution.callee.text !== "Normal") fail("bad-guide", "a `guide` is a `Normal`", { place, help });
  const { mean, variance } = lowerDraw(context, draw, { name, prefix: "guide", type, use: "hidden", span }).arguments;
  const hidden = referencesIn([mean, variance]).find(({ op }) => op === "variable");
  if (hidden || parametersIn([mean, variance]).length > 0 || !readsLive(graph, [mean])) {
    fail("bad-guide", "a `guide` takes its mean from a net, and its spread from a net or a constant", {
      place,
      label: hidden ? `it reads ${quoted(hidden.name)}, which is not data` : undefined,
      help,
    });
  }
  graph.streams.push({ name, type, source: { expression: mean }, guide: { variance }, span });
  return referenceTo("stream", name, type);
}

/** The state's own distribution becomes an emission of that stream. */
export function guidedFactor(context: Context, statement: VariableStatement): Factor {
  const { draw, span } = statement;
  const name = statement.name.text;
  declaredValue(context, statement);
  if (!draw) fail("no-distribution", `${quoted(name)} has no distribution`, { place: span, help: "add `~ Normal()`" });
  const { type } = streamNamed(context.graph, name);
  const target = { name, prefix: name, type, use: "hidden", span: statement.name.span } as const;
  const { family, arguments: given } = lowerDraw(context, draw, target);
  const reads = Object.values(given);
  const isGaussian = family === "Normal" || family === "MvNormal";
  if (!isGaussian || inputsIn(reads).length > 0 || largestLag(referencesIn(reads)) > 0) {
    const message = `${quoted(name)} has a guide, so it is a \`Normal\` or \`MvNormal\` that reads this frame's discrete values alone`;
    fail("bad-guide", message, { place: draw.distribution.span, help: "write `~ Normal() per s`" });
  }
  const start = context.names.starts.get(name);
  if (start) fail("bad-start", `${quoted(name)} reads no earlier frame, so it needs no start`, { place: start.span });
  const frames = { from: 0, until: null };
  return { name, family, target: { op: "stream", name, lag: 0 }, arguments: given, frames, span };
}
