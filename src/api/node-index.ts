import { nodeThreads } from "../runtime/parallel/node-threads.js";
import { useThreads } from "./model.js";

useThreads(nodeThreads);

export * from "./index.js";
