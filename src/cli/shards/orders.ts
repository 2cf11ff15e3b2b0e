import { createHash } from "node:crypto";
import * as v from "valibot";
import { tablesOf } from "../../api/data.js";
import { Mapper } from "../../api/shards/mapper.js";
import { type Answer, parsed, type Round, roundSchema, textOf } from "../../api/shards/rounds.js";
import { error } from "../../diagnostics/diagnostic.js";
import { memoryDiagnostic } from "../../diagnostics/memory.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Reading } from "../input.js";
import { bytesIn, checkUnchanged, opened, readingSchema, shardSchema } from "./pieces.js";
import { VERSION } from "./version.js";

const orderSchema = v.object({ reading: readingSchema, round: roundSchema });

export const keyOf = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 32);

/** A round, as it travels: with how to read the data, and who may answer. */
export function orderOf(round: Round, reading: Reading): string {
  return textOf({ version: VERSION, reading, round });
}

export function checkVersion(version: string, what: string, file?: string): void {
  if (version === VERSION) return;
  fail("other-version", `${what} is from Trellis ${quoted(version)}, and this is ${quoted(VERSION)}`, {
    place: file === undefined ? undefined : { file },
    help: "the layout of statistics may differ between builds, so install the same one on every host",
  });
}

function readOrder(text: string): v.InferOutput<typeof orderSchema> & { settingKey: string } {
  checkVersion(parsed(v.object({ version: v.string() }), text, "the job").version, "the job");
  const order = parsed(orderSchema, text, "the job");
  return { ...order, settingKey: keyOf(textOf([order.round.setting, order.reading])) };
}

/** Text in and text out, for a thread, a queue or a batch task. A fault is an answer too. */
export function answerer(cacheBytes: number): (order: string, shard: string) => string {
  const mapper = new Mapper(cacheBytes);
  let last: { text: string; order: ReturnType<typeof readOrder> } | undefined;
  const answer = (text: string, key: string): Answer => {
    if (last?.text !== text) last = { text, order: readOrder(text) };
    const { round, reading, settingKey } = last.order;
    const shard = parsed(shardSchema, key, "the job's shard");
    shard.forEach(checkUnchanged);
    return mapper.answer(round, settingKey, {
      key,
      bytes: bytesIn(shard),
      open: () => tablesOf(opened(shard, reading)),
    });
  };
  return (order, shard) => {
    try {
      return textOf(answer(order, shard));
    } catch (problem) {
      if (problem instanceof TrellisError) return textOf({ faults: problem.diagnostics });
      const exhaustion = memoryDiagnostic(problem);
      if (exhaustion)
        return textOf({ faults: [{ ...exhaustion, help: "use a smaller --shard-size, or shorter sequences" }] });
      const reason =
        problem instanceof Error ? (process.env.TRELLIS_DEBUG && problem.stack) || problem.message : problem;
      return textOf({ faults: [error("shard-failed", `a shard could not be summed: ${reason}`)] });
    }
  };
}
