import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Call, Term } from "../../grammar/syntax.js";
import type { Factor, Given, Graph, Nested, Segment } from "../../ir/graph.js";
import type { Context } from "../context.js";
import { declaredValue } from "../definitions.js";
import { bindArguments, familyOf } from "../draws/bind.js";
import { lowerDraw } from "../draws/draw.js";
import { lowerFlag } from "../settings.js";
import { lowerWhole } from "../terms/lower.js";
import type { Duration } from "./blocks.js";
import { checkDurationReads, segmentOf } from "./reads.js";

export const DURATION_SETTINGS = ["min", "max", "censored"] as const;
export const USUAL_MAX = 100;
const LARGEST_MAX = 100_000;

type Bounds = NonNullable<Segment["duration"]>;

function boundsOf(context: Context, call: Call, given: Map<string, Term>, isTable: boolean): Bounds {
  const [low, high, flag] = DURATION_SETTINGS.map((name) => given.get(name));
  if (isTable && !high) {
    fail("missing-argument", `as a duration, ${quoted(call.callee.text)} needs \`max\``, {
      place: call.span,
      help: "add `max: ...`, the length of the longest segment",
    });
  }
  const min = low ? lowerWhole(context, low, "`min`", 1) : 1;
  const max = high ? lowerWhole(context, high, "`max`", 1) : USUAL_MAX;
  if (max > LARGEST_MAX) {
    fail("too-large", `a segment of ${counted(max, "frame")} is too long`, {
      place: high?.span,
      help: `the limit is ${counted(LARGEST_MAX, "frame")}`,
    });
  }
  if (min > max) {
    fail("out-of-range", `\`min\` is ${min}, which is above \`max\`, ${max}`, {
      place: low?.span,
      help: high ? undefined : "add a larger `max`",
    });
  }
  return { min, max, censored: flag ? lowerFlag(flag, "`censored`") : false };
}

/** A learned table of lengths starts with a zero for each length below `min`. */
function holdShortLengths({ parameters }: Graph, name: string, { min, max }: Bounds): void {
  const table = parameters.find((parameter) => parameter.name === `${name}.probs`);
  if (!table || min === 1) return;
  table.fixed = { value: Array.from({ length: max }, (_, i) => (i + 1 < min ? 0 : null)), span: table.span };
}

/** A written `fix` of a table of lengths, with the zeros that it already holds. A wrong shape is passed on as it is. */
export function withShortLengths(
  value: Nested<number | null>,
  held: Given<number | null> | undefined,
  refuse: (path: number[], length: number) => never,
): Nested<number | null> {
  const zeros = held?.value;
  if (!Array.isArray(zeros)) return value;
  if (!Array.isArray(value)) return zeros.map((zero) => zero ?? value);
  const merge = (list: Nested<number | null>[], path: number[]): Nested<number | null> =>
    list.map((entry, i) => {
      if (Array.isArray(entry)) return merge(entry, [...path, i]);
      if (list.length !== zeros.length || zeros[i] === null) return entry;
      return entry ? refuse([...path, i], i + 1) : 0;
    });
  return merge(value, []);
}

export function durationFactor(context: Context, { name: written, draw, segment, span }: Duration): Factor {
  const { graph } = context;
  const [name, within, call] = [written.text, segment.name.text, draw.distribution];
  declaredValue(context, segment);
  const signature = familyOf(call, "duration");
  const given = bindArguments(context, call, [
    ...signature.arguments.map((argument) => argument.name),
    ...DURATION_SETTINGS,
  ]);
  const isTable = signature.support === "category";
  const bounds = boundsOf(context, call, given, isTable);
  segmentOf(graph, within).duration = bounds;

  const own = call.arguments.filter((argument) => !DURATION_SETTINGS.some((name) => name === argument.name?.text));
  const { family, arguments: lowered } = lowerDraw(
    context,
    { ...draw, distribution: { ...call, arguments: own } },
    {
      name,
      prefix: name,
      type: { kind: "int", shape: isTable ? [bounds.max] : [] },
      use: "duration",
      span: written.span,
    },
  );
  if (isTable) holdShortLengths(graph, name, bounds);
  const target = { op: "constant" as const, value: 0 };
  const factor: Factor = { name, family, target, within, isDuration: true, arguments: lowered, frames: "once", span };
  checkDurationReads(graph, factor);
  return factor;
}
