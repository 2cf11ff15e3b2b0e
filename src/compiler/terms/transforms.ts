import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Call, Name, Term } from "../../grammar/syntax.js";
import type { Stream, Transform } from "../../ir/graph.js";
import { streamNamed, widthOf } from "../../ir/lookup.js";
import { readsLive } from "../../ir/nets.js";
import { describeShape } from "../../stdlib/functions/function.js";
import type { TransformDefinition } from "../../stdlib/transforms/index.js";
import type { Context } from "../context.js";
import { declaredValue } from "../definitions.js";
import { bindSettings } from "../draws/bind.js";
import { lowerSetting } from "../settings.js";
import { computedStream, isAudio, isOverData, sharedStream } from "../streams.js";
import { lowerNumeric, lowerTerm } from "./lower.js";
import { referenceTo, type Value } from "./value.js";

const WIDEST = 2 ** 16;

function audioInput(context: Context, term: Term, callee: string): string {
  if (term.kind === "name") {
    const value = declaredValue(context, context.names.lookUp(term, context.subject), term.span);
    if (isAudio(context.graph, value)) return term.text;
  } else {
    lowerTerm(context, term);
  }
  return fail("type-mismatch", `${quoted(callee)} reads audio, and this is not audio`, {
    place: term.span,
    help: 'name data that is declared like `data speech: audio from "path"`',
  });
}

function framesInput(context: Context, term: Term, callee: string): string {
  const { graph } = context;
  const value = lowerNumeric(context, term);
  const { expression, shape } = value;
  const place = term.span;
  if (!isOverData(value)) {
    fail("not-data", `${quoted(callee)} transforms data alone`, {
      place,
      help: "give it data, or an expression over data that reads no parameter or hidden variable",
    });
  }
  if (readsLive(graph, [expression])) {
    fail("not-data", `${quoted(callee)} is computed once, so it cannot transform the output of a net`, {
      place,
      help: "transform the net's input instead",
    });
  }
  if (shape.length > 1) {
    fail("shape-mismatch", `${quoted(callee)} takes a number or a vector, but this is ${describeShape(shape)}`, {
      place,
    });
  }
  if (expression.op === "stream" && expression.lag === 0) return expression.name;
  return sharedStream(graph, computedStream(graph, `input(${callee})`, value, place));
}

/** `name` is that of the `let` which the call defines, if any. */
export function lowerTransform(context: Context, call: Call, definition: TransformDefinition, name?: Name): Value {
  const { graph, reporter } = context;
  const callee = definition.name;
  const names = definition.settings.map((setting) => setting.name);
  const { term, given } = bindSettings(context, call, "x", names);
  const input = (definition.input === "audio" ? audioInput : framesInput)(context, term, callee);
  const entries = reporter.each(definition.settings, (setting) => {
    const written = given.get(setting.name);
    return [setting.name, written ? lowerSetting(context, setting, written) : setting.default] as const;
  });
  const settings = Object.fromEntries(entries);
  const width = definition.width(widthOf(graph, streamNamed(graph, input).type), settings);
  if (typeof width === "string") fail("out-of-range", width, { place: call.span });
  if (width > WIDEST) {
    fail("too-large", `this gives ${counted(width, "number")} a frame, which is too many`, {
      place: call.span,
      help: `the limit is ${counted(WIDEST, "number")}`,
    });
  }
  const transform: Transform = { name: callee, input, settings, ...("learning" in definition && { learned: null }) };
  const stream: Stream = {
    // Brackets keep an internal name apart from all that a model can declare.
    name: name?.text ?? `${callee}(${input})`,
    type: { kind: "real", shape: [width] },
    source: { transform },
    span: name?.span ?? call.span,
  };
  if (name) graph.streams.push(stream);
  const added = streamNamed(graph, name?.text ?? sharedStream(graph, stream));
  const valueCount = definition.valueCount?.(settings);
  if (valueCount !== undefined && added.type.kind !== "discrete") {
    const values = Array.from({ length: valueCount }, (_, i) => String(i + 1));
    graph.domains.push({ name: added.name, kind: "range", values });
    added.type = { kind: "discrete", domain: added.name };
  }
  return referenceTo("stream", added.name, added.type);
}
