import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { type Answer, answerSchema, joined, parsed, textOf } from "../../api/shards/rounds.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, listed, quoted } from "../../diagnostics/wording.js";
import { attempt, readText, writeWhole } from "../files.js";
import { checkVersion, keyOf } from "./orders.js";
import { shardSchema } from "./pieces.js";
import { VERSION } from "./version.js";

const envelopeSchema = v.object({ format: v.string(), version: v.string(), checksum: v.string() });
const SCHEMAS = {
  /** What `update` keeps for itself. `totals` are the joined answers that a fit from `checkpoint` asks for again. */
  state: v.object({
    fit: v.string(),
    shards: v.array(shardSchema),
    pilot: shardSchema,
    rounds: v.number(),
    checkpoint: v.optional(v.string()),
    totals: v.array(v.tuple([v.string(), answerSchema])),
  }),
  round: v.object({ fit: v.string(), order: v.string(), shards: v.array(shardSchema) }),
  statistics: v.object({ fit: v.string(), round: v.string(), shard: v.number(), answer: v.string() }),
};
type Kind = keyof typeof SCHEMAS;
export type Stored<Own extends Kind> = v.InferOutput<(typeof SCHEMAS)[Own]>;

/** Two lines of JSON: what the file is, with a checksum of the second; and its content. */
function store<Own extends Kind>(kind: Own, path: string, content: Stored<Own>): void {
  const body = textOf(content);
  writeWhole(path, [`${textOf({ format: `trellis-${kind}`, version: VERSION, checksum: keyOf(body) })}\n${body}\n`]);
}

function load<Own extends Kind>(kind: Own, file: string): Stored<Own> {
  const [[first, body = ""], what] = [readText(file).split("\n", 2), `this ${kind} file`];
  if (!first.startsWith(`{"format":"trellis-${kind}"`))
    fail("bad-statistics", `this is not a Trellis ${kind} file`, {
      place: { file },
      help: "move it out of the folder",
    });
  const { version, checksum } = parsed(envelopeSchema, first, what, file);
  checkVersion(version, what, file);
  if (checksum !== keyOf(body)) fail("bad-message", `${what} is damaged: its checksum is wrong`, { place: { file } });
  return parsed(SCHEMAS[kind] as v.GenericSchema<unknown, Stored<Own>>, body, what, file);
}

/** The folder through which `update` and `accumulate` talk. A round is open while it holds the file `round`. */
export class BatchFolder {
  private readonly statistics: string;

  constructor(readonly path: string) {
    this.statistics = join(path, "statistics");
  }

  read<Own extends "state" | "round">(kind: Own): Stored<Own> | undefined {
    const file = join(this.path, kind);
    return existsSync(file) ? load(kind, file) : undefined;
  }

  write<Own extends "state" | "round">(kind: Own, content: Stored<Own>): void {
    attempt("write", this.statistics, () => mkdirSync(this.statistics, { recursive: true }));
    store(kind, join(this.path, kind), content);
  }

  /** `shard` counts from 1. */
  handIn({ fit, order }: Stored<"round">, shard: number, answer: string): void {
    store("statistics", join(this.statistics, `${shard}.stats`), { fit, round: keyOf(order), shard, answer });
  }

  /** The reduce, over exactly one file for each shard. */
  total({ fit, order, shards }: Stored<"round">): Answer {
    const round = keyOf(order);
    const files = new Map<number, string>();
    for (const file of this.handedIn()) {
      const own = load("statistics", file);
      const refuse = (message: string): never =>
        fail("bad-statistics", message, { place: { file }, help: "remove the file; nothing has been updated" });
      if (own.fit !== fit || !shards[own.shard - 1]) refuse("these statistics are foreign: they are of another fit");
      if (own.round !== round) refuse("these statistics are stale: they are of another round of this fit");
      const other = files.get(own.shard);
      if (other) refuse(`these statistics are repeated: shard ${own.shard} is also in \`${other}\``);
      files.set(own.shard, file);
    }
    const missing = shards.flatMap((_, i) => (files.has(i + 1) ? [] : String(i + 1)));
    if (missing.length > 0) {
      const message = `the statistics of ${missing.length} of ${counted(shards.length, "shard")} are missing: ${listed(missing, "and", 10)}`;
      const help = `run ${quoted("trellis accumulate")} for them, as with \`--task ${missing[0]}/${shards.length}\``;
      fail("bad-statistics", message, { place: { file: this.statistics }, help });
    }
    let total: Answer | undefined;
    for (const [, file] of [...files].sort(([a], [b]) => a - b))
      total = joined(total, parsed(answerSchema, load("statistics", file).answer, "this statistics file", file));
    return total ?? {};
  }

  /** Removes the statistics that `total` has checked, and then the round. */
  closeRound(): void {
    for (const file of [...this.handedIn(), join(this.path, "round")])
      attempt("write", file, () => rmSync(file, { force: true }));
  }

  /** A name with a leading dot is a file that is still being written. */
  private handedIn(): string[] {
    const names = attempt("read", this.statistics, () => readdirSync(this.statistics));
    return names.flatMap((name) => (name.startsWith(".") ? [] : join(this.statistics, name))).sort();
  }
}
