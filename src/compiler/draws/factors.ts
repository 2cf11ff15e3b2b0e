import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { DrawStatement, SegmentStatement, Statement } from "../../grammar/syntax.js";
import type { Factor } from "../../ir/graph.js";
import { baseOf, typeOf } from "../../ir/lookup.js";
import { referencesIn } from "../../ir/walk.js";
import type { Context } from "../context.js";
import { declaredValue } from "../definitions.js";
import { notSupported } from "../faults.js";
import { guidedFactor } from "../nets/guide.js";
import { checkFitsBlock } from "../segments/checks.js";
import { durationFactor } from "../segments/duration.js";
import { checkLabelReads, checkLags, segmentOf } from "../segments/reads.js";
import { lowerSplit } from "../segments/split.js";
import { refuseAudio } from "../streams.js";
import { largestLag } from "../terms/time.js";
import { lowerDraw } from "./draw.js";
import { hiddenFactors } from "./hidden.js";

function emitFactor(context: Context, { name: written, draw, span }: DrawStatement<"emit">): Factor {
  const { text: name, span: place } = written;
  const value = declaredValue(context, context.names.lookUp(written));
  refuseAudio(context.graph, value, written);
  const target = value.kind === "numeric" ? value.expression : value.selector;
  if (target.op === "map" && baseOf(target).op === "stream")
    notSupported(
      "a `map` of data cannot be emitted",
      place,
      "give the merged values a column of their own, and emit that",
    );
  if (target.op !== "stream" || target.name !== name || context.names.guides.has(name)) {
    fail("not-data", `${quoted(name)} is not data, so it cannot be emitted`, {
      place,
      help: "emit a name declared by `data`, or a numeric `let` over data alone",
    });
  }
  const type = typeOf(context.graph, target);
  const { family, arguments: given } = lowerDraw(context, draw, { name, prefix: name, type, use: "emit", span: place });
  const from = largestLag(referencesIn(Object.values(given)).filter(({ op }) => op === "variable"));
  return { name, family, target, arguments: given, frames: { from, until: null }, span };
}

/** The statement's factors, counted within the block in which it stands. */
function placed(context: Context, statement: Statement, factors: Factor[]): Factor[] {
  const within = context.names.blocks.ownerOf(statement)?.name.text;
  const inBlock = within === undefined ? factors : factors.map((factor) => ({ ...factor, within }));
  for (const factor of inBlock) {
    checkFitsBlock(context, factor);
    checkLags(context.graph, factor);
  }
  return inBlock;
}

function segmentFactors(context: Context, statement: SegmentStatement): Factor[] {
  const { name, draw } = statement;
  const owner = context.names.blocks.ownerOf(statement);
  if (owner && draw) {
    declaredValue(context, statement);
    segmentOf(context.graph, name.text).split = lowerSplit(context, name.text, draw, owner);
    return [];
  }
  const factors = hiddenFactors(context, statement);
  for (const factor of factors) checkLabelReads(context.graph, factor);
  return factors;
}

export function emitFactors(context: Context, statement: DrawStatement<"emit">, use: Span): Factor[] {
  return context.once(context.factors, statement, use, () =>
    placed(context, statement, [emitFactor(context, statement)]),
  );
}

/** The factors that draw a variable or a duration, or emit a stream; none if nothing does. */
export function factorsAbout(context: Context, name: string, use: Span): Factor[] {
  const declaration = context.names.declarations.get(name);
  if (declaration?.kind === "state" || declaration?.kind === "latent") {
    const isGuided = declaration.kind === "state" && context.names.guides.has(name);
    return context.once(context.factors, declaration, use, () =>
      placed(
        context,
        declaration,
        isGuided ? [guidedFactor(context, declaration)] : hiddenFactors(context, declaration),
      ),
    );
  }
  if (declaration?.kind === "segment") {
    return context.once(context.factors, declaration, use, () => segmentFactors(context, declaration));
  }
  const duration = context.names.blocks.durations.get(name);
  if (duration) return context.once(context.factors, duration, use, () => [durationFactor(context, duration)]);
  const emit = context.names.emits.get(name);
  return emit ? emitFactors(context, emit, use) : [];
}

/** A `start` is lowered with its state; this refuses one that is about anything else. */
export function checkStart(context: Context, { name }: DrawStatement<"start">): void {
  const declaration = context.names.lookUp(name, name.text);
  const isState = declaration.kind === "state";
  if (declaredValue(context, declaration).kind === "numeric" && isState) return;
  fail("bad-start", `\`start\` is for a continuous state, and ${quoted(name.text)} is not one`, {
    place: name.span,
    help: isState ? `write \`Markov(start: ...)\`, or \`init ${name.text}.start = ...\`` : undefined,
  });
}
