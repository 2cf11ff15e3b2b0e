import { type Remote, wrap } from "comlink";
import { currentFit, type Work, type WorkFile } from "../work.js";
import type { Service } from "./service.js";

/** In milliseconds. */
const GRACE = 700;

/** What a call is rejected with when its worker is stopped. */
export class Cancelled extends Error {}

interface Connection {
  worker: Worker;
  service: Remote<Service>;
  /** Never resolves. */
  ended: Promise<never>;
  end(reason: Error): void;
  files?: WorkFile[];
  fit?: string;
}

function connect(): Connection {
  const worker = new Worker(new URL("./entry.ts", import.meta.url), { type: "module" });
  let end: Connection["end"] = () => {};
  const ended = new Promise<never>((_, reject) => {
    end = reject;
  });
  ended.catch(() => {});
  worker.addEventListener("error", ({ message }) =>
    end(new Error(`The worker stopped: ${message ?? "it could not be loaded"}.`)),
  );
  return { worker, service: wrap<Service>(worker), ended, end };
}

/** A worker that can be stopped in the middle of any computation. Its successor is sent the work again. */
export class Runner {
  private connection: Connection | undefined;
  private readonly pending = new Set<Promise<unknown>>();

  warmUp(): Connection {
    this.connection ??= connect();
    return this.connection;
  }

  /** Messages arrive in order, so the request sees this work. Data and fit are sent only when they have changed. */
  async call<Result>(work: Work, request: (service: Remote<Service>) => Promise<Result>): Promise<Result> {
    const connection = this.warmUp();
    const { service } = connection;
    if (connection.files !== work.files) service.setFiles(work.files);
    if (connection.fit !== work.fit?.text) service.setFit(work.fit?.text);
    [connection.files, connection.fit] = [work.files, work.fit?.text];
    service.setModel(work.source, work.method, work.seed, currentFit(work) !== undefined);
    const answer = Promise.race([request(service), connection.ended]);
    this.pending.add(answer);
    return answer.finally(() => this.pending.delete(answer));
  }

  /** Starting a worker is slow, so what it is doing gets a moment to end first. */
  async abandon(): Promise<void> {
    const unwanted = [...this.pending];
    await Promise.race([Promise.allSettled(unwanted), new Promise((resolve) => setTimeout(resolve, GRACE))]);
    if (unwanted.some((answer) => this.pending.has(answer))) this.stop();
  }

  stop(): void {
    this.connection?.worker.terminate();
    this.connection?.end(new Cancelled());
    this.connection = undefined;
    this.warmUp();
  }
}
