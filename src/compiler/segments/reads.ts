import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Factor, Graph, Reference, Segment, Variable } from "../../ir/graph.js";
import { typeOf, variableNamed } from "../../ir/lookup.js";
import { argumentsOf, isEmission, referencesIn } from "../../ir/walk.js";
import { notSupported } from "../faults.js";
import { abandon } from "../reporter.js";
import { largestLag, readsThrough } from "../terms/time.js";

export function segmentOf({ segments }: Graph, name: string): Segment {
  return segments.find((segment) => segment.name === name) ?? abandon();
}

/** Whether `inner` is the block `outer` or lies inside it. Undefined stands for the whole sequence. */
function encloses({ segments }: Graph, outer: string | undefined, inner: string | undefined): boolean {
  return (
    outer === undefined || outer === inner || segments.some(({ name, within }) => name === inner && within === outer)
  );
}

/** Whether a variable keeps one value throughout a block. */
export function isSteady(graph: Graph, { name, scope, within }: Variable, block: string | undefined): boolean {
  return scope !== "frame" && encloses(graph, scope === "segment" ? name : within, block);
}

export function describeVariable({ name, scope, within }: Variable): string {
  if (scope === "frame") return `the state ${quoted(name)}`;
  if (scope === "segment") return `the segment ${quoted(name)}`;
  return within ? `${quoted(name)}, which is drawn for each segment of ${quoted(within)}` : quoted(name);
}

const readsOf = (graph: Graph, factor: Factor): Reference[] => readsThrough(graph, referencesIn(argumentsOf(factor)));

export function checkDurationReads(graph: Graph, factor: Factor): void {
  const refuse = (what: string): never =>
    fail("bad-duration", `a duration cannot depend on ${what}`, {
      place: factor.span,
      help: "it may read parameters, the segment's label, latents, and discrete data at the segment's first frame",
    });
  for (const read of readsOf(graph, factor)) {
    const variable = read.op === "variable" ? variableNamed(graph, read.name) : undefined;
    if (variable && !isSteady(graph, variable, factor.within)) refuse(describeVariable(variable));
    if (!variable && typeOf(graph, read).kind !== "discrete") refuse(`the numeric data ${quoted(read.name)}`);
    if (read.lag !== 0) refuse(`${read.lag > 0 ? "earlier" : "later"} values of ${quoted(read.name)}`);
  }
}

/** For the factors that draw a segment's label, whose lags count segments. */
export function checkLabelReads(graph: Graph, factor: Factor): void {
  const refuse = (what: string): never =>
    fail("bad-segment", `the label ${quoted(factor.name)} cannot depend on ${what}`, {
      place: factor.span,
      help: `it may read \`${factor.name}[t-1]\`, latents outside the block, and data at \`t\` or \`t-1\``,
    });
  for (const { op, name, lag } of readsOf(graph, factor)) {
    const variable = op === "variable" && name !== factor.name ? variableNamed(graph, name) : undefined;
    if (variable && !isSteady(graph, variable, undefined)) refuse(describeVariable(variable));
    if (lag > 1) refuse(`\`${name}[t-${lag}]\``);
  }
}

/** For any other factor: refuses a lag that would reach over the start of a segment. */
export function checkLags(graph: Graph, factor: Factor): void {
  const { within, span: place } = factor;
  const reads = readsOf(graph, factor);
  const lagged = reads.filter(({ op, lag }) => op === "variable" && lag > 0);
  for (const read of lagged) {
    const variable = variableNamed(graph, read.name);
    const name = quoted(read.name);
    if (variable.scope === "segment") {
      fail("bad-lag", `the label ${name} has no earlier frames to read here`, {
        place,
        help: `write ${name} for this segment's label; an \`emit\`, a mixture, a continuous state or a \`feature\` in its block may read \`previous(${read.name})\``,
      });
    }
    if (variable.within && !encloses(graph, variable.within, within)) {
      const block = quoted(variable.within);
      fail("bad-lag", `${name} starts afresh with each segment, so only the block of ${block} can read its past`, {
        place,
        help: `move ${name} out of the block to carry it across boundaries`,
      });
    }
    if (within && isEmission(factor)) {
      fail("bad-lag", `inside a segment, an \`emit\` cannot read earlier frames of the hidden ${name}`, {
        place,
        help: "it would skip each segment's first frames, which favours short segments; keep the lag in another `state`",
      });
    }
  }
  // A start covers the same frames of every segment, but lagged data is lacking in the first segment alone.
  const furthest = reads.find(({ lag }) => lag > largestLag(lagged));
  if (within && furthest && !isEmission(factor) && !factor.features) {
    const what = `inside a segment, a state cannot read ${quoted(furthest.name)} further back than it reads a hidden variable`;
    notSupported(what, place, "give the earlier value a column of its own");
  }
}
