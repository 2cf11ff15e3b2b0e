import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Factor } from "../../ir/graph.js";
import { variableNamed } from "../../ir/lookup.js";
import type { Context } from "../context.js";
import { notSupported } from "../faults.js";
import { holds } from "./blocks.js";

const ADD_DURATION = "add a line such as `duration ~ Poisson(max: 50)` to its block";

/** Something has to say when a segment ends. */
export function checkLength({ graph, names: { blocks } }: Context): void {
  const segment = blocks.outermost;
  if (!segment || holds(segment, "duration") || holds(segment, "segment")) return;
  if (segment.body.some(({ kind }) => kind === "broken")) return;
  const { text, span: place } = segment.name;
  const continuous = graph.variables.find(({ type, within }) => within && type.kind !== "discrete");
  if (continuous) {
    const message = `${quoted(text)} needs a \`duration\`, because the continuous ${quoted(continuous.name)} depends on it`;
    fail("no-duration", message, { place, help: ADD_DURATION });
  }
  if (blocks.firstChainOf(segment)) return;
  fail("no-duration", `nothing says when a segment of ${quoted(text)} ends`, {
    place,
    help: `${ADD_DURATION}, or a \`state\` drawn from \`Markov\`, whose exit ends it`,
  });
}

/** Refuses what a factor's block cannot hold. */
export function checkFitsBlock({ graph, names: { blocks } }: Context, factor: Factor): void {
  const { family, within, target, frames, span: place } = factor;
  if (family === "Stationary" && blocks.outermost) {
    notSupported("a model with segments cannot have a `Stationary()` start", place, "leave the start out to learn it");
  }
  if (family === "Diffuse" && within) {
    fail("bad-start", "`Diffuse()` cannot start a state inside a segment", {
      place,
      help: "each segment would leave its first frames unscored; leave the start out to learn it",
    });
  }
  const isInPart = within !== undefined && within !== blocks.outermost?.name.text;
  if (!isInPart || target.op !== "variable" || variableNamed(graph, target.name).type.kind !== "discrete") return;
  if (typeof frames === "string" || frames.from > 0) {
    const what = `a discrete ${typeof frames === "string" ? "latent" : "chain"} cannot stand inside a \`Split\``;
    notSupported(what, place, `move it out of the block of ${quoted(within)}`);
  }
}
