import { MessageChannel } from "node:worker_threads";
import { messagesOf } from "../../api/compilation.js";
import { OptionError } from "../../api/option-error.js";
import type { FitOptions } from "../../api/options.js";
import { type Answer, answerSchema, joined, parsed, textOf } from "../../api/shards/rounds.js";
import { TrellisError } from "../../diagnostics/trellis-error.js";
import type { Graph } from "../../ir/graph.js";
import { refuseUnshardable } from "../../runtime/parallel/unshardable.js";
import type { CheckpointKeeper } from "../checkpoint-keeper.js";
import type { Finished } from "../finished-fit.js";
import type { FitRequest } from "./fitting.js";
import { filesOf, layoutOf, type SizeFlags, sharedReading } from "./layout.js";
import { Pool, type PoolFlags, startThread, type Workforce } from "./pool.js";
import type { FitEvent } from "./thread.js";

export interface ShardFlags extends SizeFlags, PoolFlags {
  stream?: boolean;
  queue?: string;
  wait?: number;
}

async function reduce(workforce: Workforce, order: string, shards: string[]): Promise<Answer> {
  let total: Answer | undefined;
  for await (const text of workforce.answers(order, shards)) {
    total = joined(total, parsed(answerSchema, text, "a shard's answer"));
    if (total.faults) break;
  }
  return total ?? {};
}

async function drive(
  request: FitRequest,
  { onProgress, onWarning, onCheckpoint, interrupt }: FitOptions,
  reduced: (order: string) => Promise<Answer>,
): Promise<Finished> {
  const { port1, port2 } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const thread = startThread({ kind: "fit", request, port: port2, answered });
  const stop = (): void => {
    thread.postMessage("interrupt");
    // The fit needs a few more passes to stop, which may be long in coming.
    process.once("SIGINT", () => process.exit(130)).once("SIGTERM", () => process.exit(143));
  };
  if (interrupt?.aborted) stop();
  interrupt?.addEventListener("abort", stop);
  const reply = (answer: Answer): void => {
    port1.postMessage(answer);
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  };
  try {
    return await new Promise((resolve, reject) => {
      thread.on("error", reject).on("message", (event: FitEvent) => {
        if ("order" in event) reduced(event.order).then(reply, reject);
        else if ("progress" in event) onProgress?.(event.progress);
        else if ("warning" in event) onWarning?.(event.warning);
        else if ("checkpoint" in event) onCheckpoint?.(event.checkpoint);
        else if ("finished" in event) resolve(event.finished);
        else if ("option" in event) reject(new OptionError(event.option, event.fault));
        else reject(Object.assign(new TrellisError(event.faults), { message: event.message }));
      });
    });
  } finally {
    port1.close();
    await thread.terminate();
  }
}

/** `trellis fit` with `--stream` or `--queue`. */
export async function streamedFit(
  graph: Graph,
  paths: string[],
  request: Omit<FitRequest, "pilot">,
  flags: ShardFlags,
  { keeper, watchers, say }: { keeper: CheckpointKeeper; watchers: FitOptions; say(text: string): void },
): Promise<Finished> {
  refuseUnshardable(graph, request.options.method);
  const reading = sharedReading(request.reading);
  const files = filesOf(paths, reading);
  const workforce =
    flags.queue === undefined
      ? new Pool(flags)
      : await (await import("./queue-client.js")).QueueClient.open(flags.queue, flags.wait, say);
  try {
    const { shards, pilot, warnings } = layoutOf(files, graph, reading, flags);
    for (const { text } of messagesOf(warnings, {})) say(text);
    const texts = shards.map(textOf);
    return await keeper.during(({ resume, ...own }) => {
      const whole = { ...request, reading, pilot, options: { ...request.options, resume } };
      return drive(whole, { ...watchers, ...own }, (order) => reduce(workforce, order, texts));
    });
  } finally {
    await workforce.close();
  }
}
