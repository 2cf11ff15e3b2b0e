import { warning } from "../diagnostics/diagnostic.js";
import { quoted } from "../diagnostics/wording.js";
import type { Graph } from "../ir/graph.js";
import { streamNamed, variableNamed } from "../ir/lookup.js";
import type { Context } from "./context.js";
import type { Declaration } from "./names.js";

function cureFor(graph: Graph, { kind, name: { text } }: Declaration): string {
  if (kind === "data" && streamNamed(graph, text).type.kind === "audio")
    return `transform it, as in \`mfcc(${text})\`, or remove it`;
  if (kind === "data") return `model it with \`emit ${text} ~ ...\`, or remove it`;
  if (kind === "let" || kind === "param" || kind === "net") return "use it, or remove it";
  const use = variableNamed(graph, text).type.kind === "discrete" ? `add \`per ${text}\` to` : "use it in";
  return `nothing depends on it; ${use} an \`emit\``;
}

/** Whether a declaration does its job although nothing reads its name. */
function servesUnread({ names, graph }: Context, declaration: Declaration): boolean {
  const { kind, name } = declaration;
  // An imported file may define more than one model needs, and without an `emit` the variables are the model.
  const isImported = name.span.file !== graph.span.file;
  const isModelled = names.emits.size + names.features.size === 0 && (kind === "state" || kind === "latent");
  const setsLengths = names.blocks.isExit(declaration) || (kind === "segment" && declaration.body.length > 0);
  // A stage may ask for a transform by its name, as in `em(start: ordered)`.
  const source = graph.streams.find((stream) => stream.name === name.text)?.source;
  const isAskedFor =
    source !== undefined &&
    "transform" in source &&
    graph.schedule.some(({ options }) => Object.values(options).includes(source.transform.name));
  const isLabel = graph.labels.some((label) => label.name === name.text);
  return isImported || isModelled || setsLengths || isAskedFor || isLabel || names.guides.has(name.text);
}

export function warnOfUnused(context: Context): void {
  const { names, graph, reporter } = context;
  for (const declaration of names.declarations.values()) {
    const { text, span: place } = declaration.name;
    if (names.isUsed(text) || servesUnread(context, declaration)) continue;
    reporter.add(warning("unused", `${quoted(text)} is never used`, { place, help: cureFor(graph, declaration) }));
  }
}
