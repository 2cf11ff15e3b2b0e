import { expect } from "vitest";
import { compileSource } from "../../src/compiler/compile.js";
import { renderDiagnostics } from "../../src/diagnostics/render.js";

export const model = (...lines) => `model M {\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;

export const readerOf = (files) => (path) =>
  Object.hasOwn(files, path) ? { file: path, source: files[path] } : undefined;

export function messagesOf(source, options = {}) {
  const { diagnostics, sources } = compileSource(source, { file: "m.trl", ...options });
  return renderDiagnostics(diagnostics, sources);
}

export function graphOf(source, options = {}) {
  const { graph, diagnostics, sources } = compileSource(source, { file: "m.trl", ...options });
  expect(graph, renderDiagnostics(diagnostics, sources)).toBeDefined();
  return graph;
}

/** An expression or selector on one line; `s@1` is `s` one frame ago. */
export function shown(node) {
  switch (node.op) {
    case "constant":
      return JSON.stringify(node.value);
    case "select":
      return `${shown(node.of)}[${shown(node.by)}]`;
    case "component":
      return `${shown(node.of)}#${node.index}`;
    case "number":
      return `number(${shown(node.of)})`;
    case "map":
      return `${node.domain}<${shown(node.of)}>`;
    case "list":
      return `[${node.items.map(shown).join(", ")}]`;
    case "call":
      return `${node.name}(${node.arguments.map(shown).join(", ")})`;
    default:
      return node.lag ? `${node.name}@${node.lag}` : node.name;
  }
}

export function factorsOf(graph) {
  return graph.factors.map(({ family, target, arguments: given, frames }) => {
    const when = typeof frames === "string" ? frames : `${frames.from}..${frames.until ?? ""}`;
    const list = Object.entries(given).map(([name, value]) => `${name}: ${shown(value)}`);
    return `${when} ${shown(target)} ~ ${family}(${list.join(", ")})`;
  });
}

export const parametersOf = (graph) =>
  graph.parameters.map(({ name, per, shape, constraint }) => `${name}[${per}]: ${constraint}[${shape}]`);
