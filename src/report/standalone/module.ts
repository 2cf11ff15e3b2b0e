import { quoted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { variableNamed } from "../../ir/lookup.js";
import { usedStreams } from "../../ir/streams.js";
import { argumentsOf, referencesIn } from "../../ir/walk.js";
import { hiddenReferences } from "../../planner/chain-layout.js";
import { contextSelectors } from "../../planner/contexts.js";
import { isContinuous } from "../../planner/factor-form.js";
import type { Plan } from "../../planner/plan.js";
import { reachOf } from "../../runtime/expressions/over-data.js";
import type { Program } from "../../runtime/program.js";
import { chainCall } from "./chain-spec.js";
import { kalmanCall } from "./kalman-spec.js";
import { Linker } from "./linker.js";
import { Lowering, refuse } from "./lowering.js";
import { typesOf } from "./module-types.js";
import { decodeRows, filterOf, scoreRows } from "./parts/queries.js";
import { sourceOf, stringLiteral } from "./source-text.js";
import { streamSpec } from "./stream-spec.js";

/** Refuses the first statement that a module cannot run. It needs no parameters. */
export function checkStandalone({ graph, segments, switching }: Plan): void {
  const contextual = graph.factors.find((factor) => contextSelectors([factor]).length > 0);
  if (contextual) refuse("read a label's neighbours or tied states", contextual.span);
  const whole = usedStreams(graph).find(({ source }) => "transform" in source);
  if (whole && "transform" in whole.source)
    refuse(`compute ${quoted(whole.source.transform.name)}, which reads a whole sequence`, whole.span);
  const layered = usedStreams(graph).find(({ source }) => "layer" in source);
  if (layered) refuse("run a net over a whole sequence", layered.span);
  const featured = graph.factors.find(({ features }) => features?.length);
  if (featured) refuse("weigh features", featured.span);
  if (segments?.split) refuse(`cut segments into parts with ${quoted("Split")}`, segments.split.span);
  const inner = graph.variables.find(({ type, within }) => type.kind !== "discrete" && within !== undefined);
  if (inner) refuse(`hold the continuous variable ${quoted(inner.name)} in a segment`, inner.span);
  if (!switching && !segments?.holdsContinuous) return;
  for (const factor of graph.factors.filter((own) => isContinuous(graph, own))) {
    const regime = hiddenReferences(factor).find(({ name }) => variableNamed(graph, name).type.kind === "discrete");
    if (regime) refuse(`switch a continuous part with ${quoted(regime.name)}`, factor.span);
  }
}

function memoryOf(graph: Graph): number | null {
  const reads = graph.factors.flatMap((factor) => referencesIn([factor.target, ...argumentsOf(factor)]));
  const reaches = reads.map((read) => reachOf(graph, read));
  if (reaches.some(({ least }) => least < 0)) return null;
  return Math.max(0, ...reaches.map(({ most }) => most)) + (graph.segments[0]?.duration?.max ?? 0);
}

/** An ES module that scores, decodes and filters at the program's parameters. */
export function standaloneModule(program: Program, { isBayesian = false } = {}): string {
  const { plan, graph } = program;
  checkStandalone(plan);
  const [lowering, linker] = [new Lowering(program), new Linker()];
  const streams = lowering.streams.map((stream) => streamSpec(lowering, stream));
  const parts = [chainCall(lowering, plan), plan.gaussian && kalmanCall(lowering, plan.gaussian)].filter(Boolean);
  const parameters = [...lowering.parameters].map(([name, values]) => ({ name, values }));
  const nameOf = (value: object): string | undefined => {
    const position = parameters.findIndex(({ values }) => values === value);
    return position < 0 ? linker.nameOf(value) : `PARAMETERS[${position}].values`;
  };
  const model = sourceOf({ streams, memory: memoryOf(graph), parts }, nameOf);
  const [score, decode, filter] = [scoreRows, decodeRows, filterOf].map(nameOf);
  const code = linker.code();
  if (code === undefined) throw new Error("a part of the module needs another package");
  const bayesian =
    "\n// The fit is Bayesian. This module uses the posterior mean of its parameters, and averages over no draws.";
  return `// The model ${stringLiteral(graph.name)}, written by \`trellis compile --emit js\`. It imports nothing.${isBayesian ? bayesian : ""}
// @ts-nocheck: the exports are typed for their callers; the code below them was checked as TypeScript.

${typesOf(graph, streams)}

/**
 * The log likelihood of the rows, in total and for each sequence.
 * @param {ReadonlyArray<Row>} rows
 * @returns {Score}
 */
export function score(rows) {
  return ${score}(MODEL, rows);
}

/**
 * The best path of the discrete variables, and the mean of the continuous ones given the whole sequence.
 * @param {ReadonlyArray<Row>} rows
 * @returns {Decoded}
 */
export function decode(rows) {
  return ${decode}(MODEL, rows);
}

/**
 * Filters one sequence as its frames arrive, at a cost that does not grow. A row that is refused changes nothing.
 * @returns {{ step(row: Row): Filtered, readonly logLikelihood: number }}
 */
export function startFilter() {
  return ${filter}(MODEL);
}

// The recursions and densities that this model needs.

${code}

// The model. Arrays are flat and row-major.

const PARAMETERS = ${sourceOf(parameters, () => undefined)};

const MODEL = ${model};
`;
}
