import type { Estimate } from "../runtime/learners/gradient/standard-errors.js";
import { shownNumber, textTable } from "./text-table.js";

const FLAGS = { boundary: "on a boundary", unidentified: "not identified" };

const NOTES = {
  boundary: "On a boundary: the usual theory gives no standard error, and the others take this value as known.",
  unidentified: "Not identified: other values fit as well. `fix` some entries, such as one column of a `softmax`.",
};

export function estimateTable(estimates: Estimate[]): string[] {
  const rows = estimates.map(({ parameter, index, value, standardError, lower, upper, flag }) => [
    index.length > 0 ? `${parameter}[${index.join(", ")}]` : parameter,
    shownNumber(value, standardError),
    ...(flag
      ? [FLAGS[flag]]
      : [standardError, lower, upper].map((figure = Number.NaN) => shownNumber(figure, standardError))),
  ]);
  const notes = (["boundary", "unidentified"] as const).filter((flag) =>
    estimates.some((estimate) => estimate.flag === flag),
  );
  return [
    ...textTable([["", "estimate", "standard error", "95% from", "to"], ...rows], 1),
    ...(notes.length > 0 ? ["", ...notes.map((flag) => NOTES[flag])] : []),
  ];
}
