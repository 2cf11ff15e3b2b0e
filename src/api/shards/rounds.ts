import * as v from "valibot";
import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { hasFeatures } from "../../ir/features.js";
import { graphSchema } from "../../ir/graph-schema.js";
import { hasGuides } from "../../ir/nets.js";
import { joinedDigests } from "../../runtime/data-digest.js";
import { decoded, encoded } from "../checkpoint-file.js";

const numbers = v.custom<Float64Array>((value) => value instanceof Float64Array);
const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));

const setting = v.object({
  graph: v.pipe(
    graphSchema,
    v.check(
      (graph) => !hasFeatures(graph) && !hasGuides(graph) && !graph.structure,
      "this factor graph cannot run on shards",
    ),
  ),
  given: v.optional(v.array(v.string())),
  lexicon: v.optional(v.union([v.string(), v.object({ file: v.string(), source: v.string() })])),
  silence: v.optional(v.string()),
});

export const roundSchema = v.variant("kind", [
  v.object({ kind: v.picklist(["symbols", "census"]), setting }),
  v.object({ kind: v.literal("pass"), setting, centring: v.array(v.array(numbers)), input: numbers }),
]);

const diagnostics = v.array(
  v.custom<Diagnostic>((value) =>
    v.is(v.object({ severity: v.string(), code: v.string(), message: v.string() }), value),
  ),
);

export const answerSchema = v.object({
  faults: v.optional(v.pipe(diagnostics, v.nonEmpty())),
  symbols: v.optional(v.array(v.tuple([v.string(), v.array(v.string())]))),
  census: v.optional(
    v.object({
      frames: count,
      sequences: count,
      cost: v.number(),
      digest: v.object({ scored: v.number(), hashes: v.array(v.tuple([v.number(), v.number()])) }),
    }),
  ),
  /** The first of each kind, and how many shards gave that kind. */
  warnings: v.optional(v.array(v.object({ first: diagnostics.item, shards: count }))),
  sums: v.optional(numbers),
});

/** All that decides how a shard is bound. */
export type Setting = v.InferOutput<typeof setting>;
/** One question to every shard. */
export type Round = v.InferOutput<typeof roundSchema>;
/** Of one shard, or of several together. */
export type Answer = v.InferOutput<typeof answerSchema>;

/** JSON that keeps every bit. */
export function textOf(message: unknown): string {
  return JSON.stringify(message, encoded);
}

/** Reads what another process wrote. `what` names it in the error. */
export function parsed<Message>(
  schema: v.GenericSchema<unknown, Message>,
  text: string,
  what: string,
  file?: string,
): Message {
  const refuse = (reason: string): never =>
    fail("bad-message", `${what} is damaged: ${reason}`, { place: file === undefined ? undefined : { file } });
  let result: v.SafeParseResult<typeof schema>;
  try {
    result = v.safeParse(schema, JSON.parse(text, decoded), { abortEarly: true });
  } catch {
    return refuse("it is not whole JSON");
  }
  if (result.success) return result.output;
  const [issue] = result.issues;
  return refuse(issue.type === "raw_check" ? issue.message : `${v.getDotPath(issue) ?? "its form"} is wrong`);
}

/** The reduce. Shards are joined in their order, so no sum depends on who answered when. The first fault stands. */
export function joined(earlier: Answer | undefined, later: Answer): Answer {
  if (!earlier || earlier.faults || later.faults) return earlier?.faults ? earlier : later;
  const [a, b] = [earlier.census, later.census];
  const census =
    a && b
      ? {
          frames: a.frames + b.frames,
          sequences: a.sequences + b.sequences,
          cost: a.cost + b.cost,
          digest: joinedDigests(a.digest, b.digest),
        }
      : (a ?? b);
  const warnings = new Map(earlier.warnings?.map((own) => [own.first.code, own]));
  for (const own of later.warnings ?? []) {
    const known = warnings.get(own.first.code);
    warnings.set(own.first.code, known ? { ...known, shards: known.shards + own.shards } : own);
  }
  const [symbols, { sums }] = [new Map(later.symbols), later];
  if (sums?.length !== earlier.sums?.length) fail("bad-message", "two shards gave statistics of different lengths");
  return {
    census,
    warnings: [...warnings.values()],
    symbols: earlier.symbols?.map(([name, values]) => [name, [...new Set([...values, ...(symbols.get(name) ?? [])])]]),
    sums: sums && earlier.sums?.map((sum, i) => sum + sums[i]),
  };
}
