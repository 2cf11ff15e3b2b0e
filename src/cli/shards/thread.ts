import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import type { Message } from "../../api/compilation.js";
import { OptionError } from "../../api/option-error.js";
import type { Answer, Round } from "../../api/shards/rounds.js";
import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { TrellisError } from "../../diagnostics/trellis-error.js";
import type { Progress } from "../../runtime/learners/train.js";
import type { Finished } from "../finished-fit.js";
import { type FitRequest, fitOnShards } from "./fitting.js";
import { answerer, orderOf } from "./orders.js";

// Learners call for a pass and wait. So the fit has a thread of its own, and the main one is free to talk to workers,
// and to hear Ctrl-C.

export type ThreadRole =
  | { kind: "map"; cacheBytes: number }
  /** Answers come through `port`, and `answered` is then set to 1. */
  | { kind: "fit"; request: FitRequest; port: MessagePort; answered: Int32Array };

export type FitEvent =
  | { order: string }
  | { progress: Progress }
  | { warning: Message }
  | { checkpoint: string }
  | { finished: Finished }
  | { faults: Diagnostic[]; message: string }
  | { option: string; fault: string };

async function fit(parent: MessagePort, { request, port, answered }: ThreadRole & { kind: "fit" }): Promise<void> {
  const tell = (event: FitEvent): void => parent.postMessage(event);
  const controller = new AbortController();
  parent.on("message", () => controller.abort());
  const reduced = (round: Round): Answer => {
    Atomics.store(answered, 0, 0);
    tell({ order: orderOf(round, request.reading) });
    while (Atomics.load(answered, 0) === 0) Atomics.wait(answered, 0, 0);
    return receiveMessageOnPort(port)?.message;
  };
  try {
    const finished = await fitOnShards(
      request,
      {
        interrupt: controller.signal,
        onProgress: (progress) => tell({ progress }),
        onWarning: (warning) => tell({ warning }),
        onCheckpoint: (checkpoint) => tell({ checkpoint }),
      },
      reduced,
    );
    tell({ finished });
  } catch (problem) {
    if (problem instanceof TrellisError) tell({ faults: problem.diagnostics, message: problem.message });
    else if (problem instanceof OptionError) tell({ option: problem.option, fault: problem.fault });
    else throw problem;
  }
}

const [role, parent] = [workerData as ThreadRole, parentPort as MessagePort];
if (role.kind === "fit") await fit(parent, role);
else {
  const answer = answerer(role.cacheBytes);
  parent.on("message", ([order, shard]: string[]) => parent.postMessage(answer(order, shard)));
}
