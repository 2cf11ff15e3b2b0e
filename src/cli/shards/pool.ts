import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { error } from "../../diagnostics/diagnostic.js";
import { TrellisError } from "../../diagnostics/trellis-error.js";
import { MEGABYTE } from "./layout.js";
import type { ThreadRole } from "./thread.js";

const USUAL_CACHE = 256;

export interface PoolFlags {
  threads?: number;
  /** In megabytes, over all threads. */
  cache?: number;
}

/** Whatever answers an order for each shard. */
export interface Workforce {
  /** In the shards' order. */
  answers(order: string, shards: string[]): AsyncIterable<string>;
  close(): Promise<void>;
}

export function startThread(role: ThreadRole): Worker {
  // The build puts the thread's code beside this module.
  const transferList = role.kind === "fit" ? [role.port] : [];
  return new Worker(new URL("./shard-thread.js", import.meta.url), { workerData: role, transferList, execArgv: [] });
}

/** A thread that answers in turn. It starts when it is first asked, and again after it has died. */
class MapThread {
  readonly waiting: { resolve(answer: string): void; reject(problem: unknown): void }[] = [];
  private worker: Worker | undefined;

  constructor(private readonly cacheBytes: number) {}

  answer(order: string, shard: string): Promise<string> {
    this.worker ??= startThread({ kind: "map", cacheBytes: this.cacheBytes })
      .on("message", (answer: string) => this.waiting.shift()?.resolve(answer))
      .on("error", ({ message }: Error) => {
        this.worker = undefined;
        const fault = error("shard-failed", `a thread died: ${message}`, { help: "try a smaller --shard-size" });
        for (const { reject } of this.waiting.splice(0)) reject(new TrellisError([fault]));
      });
    this.worker.postMessage([order, shard]);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  async close(): Promise<void> {
    await this.worker?.terminate();
  }
}

/** This machine's threads. Each holds one shard at a time, beside its part of the cache. */
export class Pool implements Workforce {
  readonly size: number;
  private readonly threads: MapThread[];

  constructor({ threads = availableParallelism(), cache = USUAL_CACHE }: PoolFlags) {
    this.size = threads;
    this.threads = Array.from({ length: threads }, () => new MapThread((MEGABYTE * cache) / threads));
  }

  /** By the thread with the least to do. */
  answer(order: string, shard: string): Promise<string> {
    return this.threads.reduce((a, b) => (b.waiting.length < a.waiting.length ? b : a)).answer(order, shard);
  }

  /** A shard always goes to the same thread, whose cache may hold it. */
  async *answers(order: string, shards: string[]): AsyncIterable<string> {
    const ahead: Promise<string>[] = [];
    for (let [asked, given] = [0, 0]; given < shards.length; given++) {
      for (; asked < shards.length && ahead.length < 4 * this.size; asked++) {
        const answer = this.threads[asked % this.size].answer(order, shards[asked]);
        // A failure is met in its turn.
        answer.catch(() => {});
        ahead.push(answer);
      }
      yield await (ahead.shift() as Promise<string>);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }
}
