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

export function warnOfUnused({ names, graph, reporter }: Context): void {
  for (const declaration of names.declarations.values()) {
    const { text, span } = declaration.name;
    // An imported file may define more than one model needs, and without an `emit` the variables are the model.
    const isImported = span.file !== graph.span.file;
    const isModelled =
      names.emits.size + names.features.size === 0 && (declaration.kind === "state" || declaration.kind === "latent");
    const setsLengths =
      names.blocks.isExit(declaration) || (declaration.kind === "segment" && declaration.body.length > 0);
    const source = graph.streams.find(({ name }) => name === text)?.source;
    const transform = source && "transform" in source ? source.transform.name : "";
    if (graph.schedule.some(({ options }) => options.boundaries === transform || options.start === transform)) continue;
    if (
      isImported ||
      names.guides.has(text) ||
      isModelled ||
      setsLengths ||
      names.isUsed(text) ||
      graph.labels.some(({ name }) => name === text)
    )
      continue;
    reporter.add(
      warning("unused", `${quoted(text)} is never used`, { place: span, help: cureFor(graph, declaration) }),
    );
  }
}
