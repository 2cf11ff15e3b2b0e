import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { ThreadSupport } from "./board.js";

export const nodeThreads: ThreadSupport = {
  cores: availableParallelism(),
  start(board) {
    // The build puts the worker beside this module. The parent's flags, such as --input-type, may not suit a file.
    const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: board, execArgv: [] });
    // A worker that cannot start takes no chunks, and the main thread does them all.
    worker.on("error", () => {});
    worker.unref();
    return () => void worker.terminate();
  },
};
