import { nodeThreads } from "../runtime/parallel/node-threads.js";
import { useThreads } from "./fitting.js";

useThreads(nodeThreads);

export * from "./index.js";
