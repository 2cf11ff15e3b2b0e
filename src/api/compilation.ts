import { type Compilation, compileSource, type CompileOptions as SourceOptions } from "../compiler/compile.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { memoryDiagnostic } from "../diagnostics/memory.js";
import { renderDiagnostics, type Sources } from "../diagnostics/render.js";
import { fail, TrellisError } from "../diagnostics/trellis-error.js";
import type { Graph } from "../ir/graph.js";
import { planFor } from "../planner/plan.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import { isGraphText, readGraph } from "./graph-file.js";
import { checkOptions } from "./option-rules.js";

export type CompileOptions = Partial<SourceOptions>;

/** A diagnostic, with the text that the command line would print for it. */
export interface Message extends Diagnostic {
  text: string;
}

/** All that it takes to compile a model again. */
export interface Recipe {
  file: string;
  sources: Sources;
  /** The file that each `import` found. */
  imports: { from: string; path: string; file: string }[];
  constants: Record<string, number>;
}

export interface Compiled {
  graph: Graph;
  recipe: Recipe;
  warnings: Message[];
}

/** Passes warnings on to the caller, as they arise. */
export type Warn = (warnings: Diagnostic[]) => void;

export function messagesOf(diagnostics: Diagnostic[], sources: Sources): Message[] {
  return diagnostics.map((diagnostic) => ({ ...diagnostic, text: renderDiagnostics([diagnostic], sources) }));
}

/** The runtime knows spans but not the text that they point into, so its errors get their excerpts here. */
export function withExcerpts(problem: unknown, sources: Sources): unknown {
  const exhaustion = memoryDiagnostic(problem);
  if (exhaustion) return new TrellisError([exhaustion]);
  return problem instanceof TrellisError ? new TrellisError(problem.diagnostics, sources) : problem;
}

/** Reads a text, and gives any error an excerpt of it. */
export function quoting<Result>(text: TextFile, read: (text: TextFile) => Result): Result {
  try {
    return read(text);
  } catch (problem) {
    throw withExcerpts(problem, { [text.file]: text.source });
  }
}

/** A stored graph stands for the model file that it was compiled from. */
function openGraph(source: string, { file, constants = {} }: SourceOptions): Compilation {
  const sources = { [file]: source };
  try {
    if (Object.keys(constants).length > 0)
      fail("bad-graph", "a factor graph's constants are settled", {
        place: { file },
        help: "set them in its model file",
      });
    return { graph: readGraph(source, file), diagnostics: [], sources };
  } catch (problem) {
    if (!(problem instanceof TrellisError)) throw problem;
    return { graph: undefined, diagnostics: problem.diagnostics, sources };
  }
}

function attempt(
  source: string,
  options: CompileOptions,
): { graph?: Graph; recipe: Recipe; diagnostics: Diagnostic[] } {
  if (typeof source !== "string") throw new TypeError("a model's source must be a string");
  checkOptions(options, ["file", "constants", "readImport"]);
  const { file = "model.trl", constants = {}, readImport } = options;
  const imports: Recipe["imports"] = [];
  const recording: typeof readImport = (path, from) => {
    const found = readImport?.(path, from);
    if (found) imports.push({ from, path, file: found.file });
    return found;
  };
  const compiler = isGraphText(source) ? openGraph : compileSource;
  const { graph, diagnostics, sources } = compiler(source, { file, constants, readImport: readImport && recording });
  const recipe = { file, sources, imports, constants: { ...constants } };
  try {
    if (graph) planFor(graph);
    return { graph, recipe, diagnostics };
  } catch (problem) {
    if (!(problem instanceof TrellisError)) throw problem;
    return { recipe, diagnostics: [...diagnostics, ...problem.diagnostics] };
  }
}

/** Every error and warning about a model, without throwing. */
export function check(source: string, options: CompileOptions = {}): Message[] {
  const { diagnostics, recipe } = attempt(source, options);
  return messagesOf(diagnostics, recipe.sources);
}

export function compileOrThrow(source: string, options: CompileOptions): Compiled {
  const { graph, recipe, diagnostics } = attempt(source, options);
  if (!graph) throw new TrellisError(diagnostics, recipe.sources);
  return { graph, recipe, warnings: messagesOf(diagnostics, recipe.sources) };
}

export function importsOf({ sources, imports }: Recipe): CompileOptions["readImport"] {
  return (path, from) => {
    // A standard model goes by its path. The stored text is used, whatever a later release has.
    const found = imports.find((entry) => entry.from === from && entry.path === path)?.file ?? path;
    return Object.hasOwn(sources, found) ? { file: found, source: sources[found] } : undefined;
  };
}

export function recompile(recipe: Recipe): Compiled {
  const { file, sources, constants } = recipe;
  return compileOrThrow(sources[file], { file, constants, readImport: importsOf(recipe) });
}
