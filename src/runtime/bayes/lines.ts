import { rowLength, type Slot } from "../parameter-space.js";
import { logPriorOf, priorDrawAt } from "../prior.js";
import { freeEntriesOf } from "./blocks/scalars.js";
import { freeRows } from "./blocks/shares.js";

/** A way to move one or two entries of θ along the whole real line, without leaving their range. */
export interface Line {
  slot: Slot;
  entries: number[];
  positionIn(theta: Float64Array): number;
  /** Returns the log Jacobian. */
  move(theta: Float64Array, x: number): number;
}

const FARTHEST = 700;
const bounded = (x: number): number => Math.max(-FARTHEST, Math.min(FARTHEST, x));
const logistic = (x: number): number => 1 / (1 + Math.exp(-x));

function plainLine(slot: Slot, entries: number[]): Line {
  return {
    slot,
    entries,
    positionIn: (theta) => theta[entries[0]],
    move(theta, x) {
      for (const entry of entries) theta[entry] = x;
      return 0;
    },
  };
}

function logLine(slot: Slot, entry: number): Line {
  return {
    slot,
    entries: [entry],
    positionIn: (theta) => bounded(Math.log(theta[entry])),
    move(theta, x) {
      theta[entry] = Math.exp(x);
      return x;
    },
  };
}

/** Shares out anew what two entries have together; or, with one entry, the probability 1. */
function oddsLine(slot: Slot, entry: number, other?: number): Line {
  const restOf = (theta: Float64Array): number =>
    other === undefined ? Math.max(1 - theta[entry], 1e-15) : theta[other];
  return {
    slot,
    entries: other === undefined ? [entry] : [entry, other],
    positionIn: (theta) => bounded(Math.log(theta[entry] / restOf(theta)) || 0),
    move(theta, x) {
      const total = other === undefined ? 1 : theta[entry] + theta[other];
      theta[entry] = total * logistic(x);
      if (other !== undefined) theta[other] = total * logistic(-x);
      return Math.log(logistic(x) * logistic(-x));
    },
  };
}

/** Lines that together reach every value of a parameter. */
export function linesOf(slot: Slot): Line[] {
  const { constraint } = slot.parameter;
  if (constraint === "simplex") {
    return freeRows(slot).flatMap(({ entries }) =>
      entries
        .slice(entries.length > 2 ? 0 : 1)
        .map((entry) => oddsLine(slot, entry, entries.at(entries.indexOf(entry) - 1))),
    );
  }
  const size = rowLength(slot);
  return freeEntriesOf(slot).flatMap((entry) => {
    if (constraint === "real") return plainLine(slot, [entry]);
    if (constraint === "probability") return oddsLine(slot, entry);
    const [row, column] = [Math.floor((entry - slot.offset) / size) % size, (entry - slot.offset) % size];
    if (constraint !== "covariance" || row === column) return logLine(slot, entry);
    return column < row ? plainLine(slot, [entry, entry - (row - column) * (size - 1)]) : [];
  });
}

/** The terms of the log prior that change along a line. */
export function logPriorAlong({ slot, entries }: Line, slots: Slot[], theta: Float64Array): number {
  const draw = priorDrawAt(slot, theta, entries[0]);
  let total = draw?.family.logDensity(draw.y, draw.args) ?? 0;
  for (const other of slots)
    if (other.parameter.prior?.scaledBy === slot.parameter.name) total += logPriorOf(other, theta);
  return total;
}
