import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Call } from "../../grammar/syntax.js";
import type { Graph, Reference, Selector, Spelling } from "../../ir/graph.js";
import { domainOf } from "../../ir/lookup.js";
import { writtenReference } from "../../ir/walk.js";
import type { TextFunction } from "../../stdlib/text-functions.js";
import type { Context } from "../context.js";
import { bindSettings } from "../draws/bind.js";
import { lowerDiscrete, lowerWhole } from "./lower.js";
import { type Discrete, LEAF } from "./value.js";

export function isSymbolData(graph: Graph, selector: Selector): selector is Reference {
  return selector.op === "stream" && domainOf(graph, selector).kind === "symbol";
}

/** The stream is named as it would be written, which no model can declare. */
export function spelled({ streams, domains }: Graph, spelling: Spelling, span: Span, lag = 0): Discrete {
  const settings = Object.entries(spelling.settings).map(([key, value]) => `${key}: ${value}`);
  const name = `${spelling.name}(${[...spelling.inputs.map(writtenReference), ...settings].join(", ")})`;
  if (!streams.some((stream) => stream.name === name)) {
    domains.push({ name, kind: "symbol", values: null });
    streams.push({ name, type: { kind: "discrete", domain: name }, source: { spelling }, span });
  }
  return { kind: "discrete", selector: { op: "stream", name, lag }, domain: name, ...LEAF };
}

export function lowerTextCall(context: Context, call: Call, { name, settings: defaults }: TextFunction): Discrete {
  const { term, given } = bindSettings(context, call, "word", Object.keys(defaults));
  const { selector } = lowerDiscrete(context, term, quoted(name));
  if (!isSymbolData(context.graph, selector)) {
    fail("type-mismatch", `${quoted(name)} reads the text of data, and this is no \`symbol\` in the data`, {
      place: term.span,
      help: "name data that is declared like `data word: symbol`",
    });
  }
  const entries = Object.entries(defaults).map(([key, usual]) => {
    const written = given.get(key);
    return [key, written ? lowerWhole(context, written, quoted(key), 1) : usual];
  });
  const spelling = { name, inputs: [{ ...selector, lag: 0 }], settings: Object.fromEntries(entries) };
  return spelled(context.graph, spelling, call.span, selector.lag);
}
