import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import type { Sources } from "../diagnostics/render.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { Factor, Graph, Parameter, Stream } from "../ir/graph.js";
import { weightsBehind } from "../ir/nets.js";
import { usedStreams, withSources } from "../ir/streams.js";
import { withDefaultRules } from "../ir/tying.js";
import { parametersOf } from "../ir/walk.js";
import { Context } from "./context.js";
import { declaredValue } from "./definitions.js";
import { checkStart, emitFactors, factorsAbout } from "./draws/factors.js";
import { didYouMean } from "./faults.js";
import { featureFactors } from "./features/factors.js";
import { Givens } from "./givens.js";
import { type ImportReader, Loader } from "./load.js";
import { writtenLayers } from "./nets/definition.js";
import { checkGuide } from "./nets/guide.js";
import { writeNetsOut } from "./nets/written-out.js";
import { orderedVariables } from "./order.js";
import { Reporter } from "./reporter.js";
import { lowerSchedule } from "./schedule.js";
import { durationName } from "./segments/blocks.js";
import { checkLength } from "./segments/checks.js";
import { constantOf } from "./terms/value.js";
import { warnOfUnused } from "./unused.js";

export interface CompileOptions {
  /** The name that diagnostics give the source, and that its imports are relative to. */
  file: string;
  /** New values for constant `let`s. */
  constants?: Record<string, number>;
  readImport?: ImportReader;
}

export interface Compilation {
  /** Undefined if any diagnostic is an error. */
  graph: Graph | undefined;
  diagnostics: Diagnostic[];
  sources: Sources;
}

function lowerStatements(context: Context): void {
  const { graph, names, reporter } = context;
  const declarations = [...names.declarations.values()];
  const hidden = declarations.filter(({ kind }) => kind === "state" || kind === "latent" || kind === "segment");
  // Variables go first, so that a stray value in a later statement is known for what it is.
  for (const declaration of [...hidden, ...declarations])
    reporter.attempt(() =>
      declaration.kind === "net" ? writtenLayers(context, declaration) : declaredValue(context, declaration),
    );
  const add = (lower: () => Factor[]): void => {
    graph.factors.push(...(reporter.attempt(lower) ?? []));
  };
  for (const { kind, name } of hidden) {
    add(() => factorsAbout(context, name.text, name.span));
    if (kind === "segment") add(() => factorsAbout(context, durationName(name.text), name.span));
  }
  for (const emit of names.emits.values()) add(() => emitFactors(context, emit, emit.span));
  add(() => featureFactors(context));
  for (const start of names.starts.values()) reporter.attempt(() => checkStart(context, start));
  for (const guide of names.guides.values()) reporter.attempt(() => checkGuide(context, guide));
  reporter.attempt(() => checkLength(context));
  reporter.attempt(() => writeNetsOut(graph));
  graph.variables = reporter.attempt(() => orderedVariables(graph)) ?? graph.variables;
  new Givens(context).attachAll();
  graph.schedule = reporter.attempt(() => lowerSchedule(context)) ?? [];
}

/** A `let` judges its own override; this refuses those that name no `let`. */
function checkOverrides({ overrides, names, values, reporter, graph }: Context): void {
  const constants = [...values].flatMap(([{ name }, value]) =>
    value && typeof constantOf(value) === "number" ? [name.text] : [],
  );
  for (const name of overrides.keys()) {
    const declaration = names.declarations.get(name);
    if (declaration?.kind === "let" || names.isSpoilt(name)) continue;
    const choices = constants.length > 0 ? `it has ${listed(constants)}` : "a constant is declared like `let K = 3`";
    reporter.add(
      error("unknown-constant", `the model has no constant ${quoted(name)} to set`, {
        place: declaration?.name.span ?? { file: graph.span.file },
        help: didYouMean(name, constants, choices).help,
      }),
    );
  }
}

function finish(context: Context): void {
  const { graph, reporter } = context;
  if (graph.factors.length === 0) {
    const help = "add a line such as `emit y ~ Normal()`";
    reporter.add(
      error("empty-model", `${quoted(graph.name)} has no \`emit\` or \`state\``, { place: graph.span, help }),
    );
    return;
  }
  warnOfUnused(context);
  // A parameter that nothing reads must not count towards AIC and BIC.
  const read = new Set(graph.factors.flatMap((factor) => [...parametersOf(factor), ...weightsBehind(graph, factor)]));
  const applied = usedStreams(graph).flatMap(({ source }) => ("layer" in source ? source.layer.net : []));
  graph.nets = graph.nets.filter(
    ({ name, layers }) => applied.includes(name) || layers.some(({ weights }) => weights.some((own) => read.has(own))),
  );
  const isLost = ({ source }: Stream): boolean =>
    "layer" in source && !graph.nets.some(({ name }) => name === source.layer.net);
  graph.streams = graph.streams.filter(({ name }) => !withSources(graph, [name]).some(isLost));
  graph.parameters = graph.parameters.filter(({ name }) => read.has(name));
  Object.assign(graph, withDefaultRules(graph));
}

/** A compilation, with all that was learned on the way. Errors leave it partial. */
export interface Lowering extends Compilation {
  context: Context;
  /** Those that nothing reads too. */
  parameters: Parameter[];
}

export function lowerSource(source: string, { file, constants = {}, readImport }: CompileOptions): Lowering {
  const reporter = new Reporter();
  const loader = new Loader(reporter, readImport);
  const overrides = new Map(Object.entries(constants).map(([name, value]) => [name.normalize(), value]));
  const context = new Context(loader.load(source, file), reporter, overrides);
  lowerStatements(context);
  checkOverrides(context);
  const { parameters } = context.graph;
  if (!reporter.hasErrors) finish(context);
  return {
    context,
    parameters,
    graph: reporter.hasErrors ? undefined : context.graph,
    diagnostics: reporter.sorted([...loader.sources.keys()]),
    sources: Object.fromEntries(loader.sources),
  };
}

/** Lowers a model's text to its factor graph. A fault in the text becomes a diagnostic, never an exception. */
export function compileSource(source: string, options: CompileOptions): Compilation {
  const { graph, diagnostics, sources } = lowerSource(source, options);
  return { graph, diagnostics, sources };
}
