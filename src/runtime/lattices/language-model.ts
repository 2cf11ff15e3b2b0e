/** Weighs a sequence of labels, one at a time. Its states are numbers of its own choosing, and logs are natural. */
export interface LanguageModel {
  /** The state before the first label. */
  start: number;
  /** The log probability of a label in a state, or −Infinity, and the state after it. */
  next(state: number, label: string): { state: number; log: number };
  /** The log probability of ending in a state. */
  end(state: number): number;
  /** Whether a label is in its vocabulary, where `next` would also weigh one that is not. */
  knows?(label: string): boolean;
}
