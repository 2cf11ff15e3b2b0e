import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { FeatureStatement } from "../../grammar/syntax.js";
import type { Graph, Reference, Segment, Variable } from "../../ir/graph.js";
import { variableNamed } from "../../ir/lookup.js";
import type { Context } from "../context.js";
import { notSupported } from "../faults.js";
import { abandon } from "../reporter.js";
import { holds, keywordOf } from "../segments/blocks.js";
import { describeVariable, isSteady, segmentOf } from "../segments/reads.js";

const ADD_DURATION = "add a line such as `duration ~ Flat(max: 30)` to its block";

/** The segment for each of which a feature is scored; undefined if it is scored at each frame. */
export function scoredSegment({ graph, names: { blocks } }: Context, statement: FeatureStatement): Segment | undefined {
  const owner = blocks.ownerOf(statement);
  if (!owner) return undefined;
  const [name, place] = [owner.name.text, keywordOf(statement)];
  if (blocks.ownerOf(owner))
    notSupported(
      "a `feature` cannot stand inside a `Split`",
      place,
      "use `regions(x)` in the outer block, or move it out of both",
    );
  if (!holds(owner, "duration")) {
    fail("no-duration", `a feature of a whole segment needs ${quoted(name)} to have a \`duration\``, {
      place,
      help: `${ADD_DURATION}, or move the feature out to score it at each frame`,
    });
  }
  const segment = segmentOf(graph, name);
  return segment.duration ? segment : abandon();
}

/** `reads` are a term's hidden variables. */
export function checkSegmentReads(graph: Graph, reads: Reference[], name: string, place: Span): void {
  const variables = reads.map((read) => variableNamed(graph, read.name));
  const moving = variables.find((variable) => !isSteady(graph, variable, name));
  if (moving) {
    fail(
      "bad-feature",
      `a feature of a whole segment cannot read ${describeVariable(moving)}, which changes within it`,
      {
        place,
        help: "move the feature out of the block to score it at each frame",
      },
    );
  }
  const previous = quoted(`previous(${name})`);
  if (reads.some(({ lag }) => lag > 1))
    notSupported(
      `a feature cannot read a label before ${previous}`,
      place,
      "for a longer history, decode with an n-gram",
    );
  if (reads.every(({ lag }) => lag === 0)) return;
  const inner = variables.find(({ within }) => within)?.name;
  if (inner)
    notSupported(
      `one entry cannot read both ${quoted(inner)} and ${previous}`,
      place,
      "give each an entry or a feature of its own",
    );
}

/** Without a `duration`, a segment's variables are drawn afresh by their distributions. */
export function checkUndrawn({ names: { blocks } }: Context, { name, scope, within, span }: Variable): void {
  const segment = blocks.outermost;
  if (!segment || holds(segment, "duration") || (scope !== "segment" && !within)) return;
  if (!blocks.firstChainOf(segment)) return;
  fail(
    "no-distribution",
    `${quoted(name)} needs a distribution, since ${quoted(segment.name.text)} has no \`duration\``,
    {
      place: span,
      help: `add \`~ Categorical()\`, or ${ADD_DURATION}`,
    },
  );
}
