import { LogStep } from "./log-step.js";
import type { Network } from "./network.js";

/** The log weights of the next frame's nodes. No entry of `logs` may be far above 0. */
export function stepped(step: LogStep, logs: Float64Array): Float64Array {
  const { nodeCount, junctionCount } = step.network;
  step.points.set(logs);
  step.propagate(junctionCount + nodeCount);
  return step.points.slice(-nodeCount);
}

export function constantStep(network: Network, logs: Float64Array): LogStep {
  const step = new LogStep(network, "sum", logs.map(Math.exp));
  step.arcLogs = logs;
  return step;
}

/** The log weights with which one node leads to each of the next frame's. */
export function transferRow(step: LogStep, from: number): Float64Array {
  return stepped(step, new Float64Array(step.network.nodeCount).fill(-Infinity).with(from, 0));
}

export function transferRows(step: LogStep): Float64Array[] {
  return Array.from({ length: step.network.nodeCount }, (_, from) => transferRow(step, from));
}
