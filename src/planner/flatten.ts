import type { Expression, Factor, Graph, Segment, Variable } from "../ir/graph.js";
import { boundaryName, variableNamed } from "../ir/lookup.js";
import { withReferences } from "../ir/walk.js";
import { drawsVariable } from "./chain-layout.js";

const FIRST_FRAME = { from: 0, until: 1 };
const LATER_FRAMES = { from: 1, until: null };

/** Adds the variable that marks where segments begin, and gives the label a start and a step even if they are alike. */
export function withBoundary(graph: Graph, { name, span }: Segment): Graph {
  const first = boundaryName(name);
  const boundary: Variable = { name: first, scope: "frame", type: { kind: "discrete", domain: first }, span };
  const isAlone = ({ frames }: Factor): boolean =>
    typeof frames === "object" && frames.from === 0 && frames.until === null;
  return {
    ...graph,
    domains: [...graph.domains, { name: first, kind: "range", values: ["0", "1"] }],
    variables: graph.variables.flatMap((variable) => (variable.name === name ? [boundary, variable] : [variable])),
    factors: graph.factors.flatMap((factor) =>
      isAlone(factor) && drawsVariable(factor, name)
        ? [FIRST_FRAME, LATER_FRAMES].map((frames) => ({ ...factor, frames }))
        : [factor],
    ),
  };
}

/** The expression as it was a frame ago. */
function aFrameAgo(graph: Graph, expression: Expression): Expression {
  const isConstant = ({ scope, within }: Variable): boolean => scope === "sequence" && !within;
  return withReferences(expression, (read) =>
    read.op === "variable" && isConstant(variableNamed(graph, read.name)) ? read : { ...read, lag: read.lag + 1 },
  );
}

/**
 * Rewrites a segment that ends when its inner chain exits as an ordinary chain. The boundary is drawn from the exit
 * probability of the frame before, and says whether the label and the inner variables are drawn afresh.
 */
export function flattened(model: Graph, segment: Segment): Graph {
  const graph = withBoundary(model, segment);
  const first = boundaryName(segment.name);
  const gated = (factor: Factor, value: number): Factor => ({
    ...factor,
    frames: LATER_FRAMES,
    when: { variable: first, value },
  });
  const factors = graph.factors.flatMap(({ within, ...factor }): Factor[] => {
    const { frames, target } = factor;
    const isStep = typeof frames === "object" && frames.from > 0;
    if (drawsVariable(factor, segment.name)) return [isStep ? gated(factor, 1) : factor];
    if (within === undefined) return [factor];
    if (frames === "last") {
      const boundary = { ...factor, name: first, target: { op: "variable" as const, name: first, lag: 0 } };
      return [
        { ...boundary, arguments: { prob: { op: "constant", value: 1 } }, frames: FIRST_FRAME },
        { ...boundary, arguments: { prob: aFrameAgo(graph, factor.arguments.prob) }, frames: LATER_FRAMES },
        factor,
      ];
    }
    if (target.op !== "variable") return [factor];
    if (frames === "once" || frames.until !== null) return [{ ...factor, frames: FIRST_FRAME }, gated(factor, 1)];
    return [isStep ? gated(factor, 0) : factor];
  });
  const variables = graph.variables.map(
    ({ within, ...variable }): Variable =>
      within !== undefined || variable.scope === "segment" ? { ...variable, scope: "frame" } : variable,
  );
  return { ...graph, variables, factors };
}
