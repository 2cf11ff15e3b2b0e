import type { FitRecord } from "../../runtime/fit-record.js";
import { estimateCells, flagNotes, posteriorCells, tabledSlots, valueCells } from "../parameter-cells.js";
import { posteriorLines } from "../posterior-summary.js";
import { shownBeside } from "../text-table.js";
import type { Fit } from "./subject.js";
import { type Block, note, type Table } from "./view.js";

const MOST = { rows: 200, columns: 40 };

function spreadTable({ estimates, posterior }: FitRecord): Table | undefined {
  if (estimates?.length) return { kind: "table", title: "Estimates", ...estimateCells(estimates, shownBeside) };
  if (posterior?.entries?.length) return { kind: "table", title: "Posterior", ...posteriorCells(posterior.entries) };
  return undefined;
}

export function parameterBlocks({ program: { graph, space, theta }, record }: Fit): Block[] {
  const spreads = spreadTable(record);
  const notes = record.posterior ? posteriorLines(record.posterior) : flagNotes(record.estimates ?? []);
  if (!spreads && !record.posterior) notes.push("This fit has no standard errors.");
  const tables = tabledSlots(space.slots, spreads !== undefined).map((slot): Table => {
    const { parameter, held, size } = slot;
    const { hidden, ...cells } = valueCells(graph, slot, theta, MOST);
    const count = hidden > 0 ? `: ${size - hidden} of ${size} entries` : "";
    return { kind: "table", title: `${parameter.name}${held.includes(0) ? "" : " (fixed)"}${count}`, ...cells };
  });
  return [...(spreads ? [spreads] : []), ...notes.map(note), { kind: "row", blocks: tables }];
}
