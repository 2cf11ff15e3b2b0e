import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { IMPOSSIBLE, labelConditions } from "../runtime/conditions.js";
import type { Dataset } from "../runtime/dataset.js";
import type { Program } from "../runtime/program.js";
import { besideInput } from "../runtime/queries/beside-input.js";
import { type Column, type Columns, frameColumns, marginalColumns, stacked } from "../runtime/queries/columns.js";
import { memoryOf } from "../runtime/queries/online-filter.js";
import type { InputRecord } from "./input-records.js";

export const STANDARD_INPUT = "standard input";
/** The rows of data that stay with the header, so that the reader goes on judging the layout alike. */
const OPENING_ROWS = 20;

export type Binder = (bytes: Buffer) => { data: Dataset; warnings: Diagnostic[] };

interface Track {
  t: number;
  state?: object;
  /** The rows that its next frames may read. */
  recent: InputRecord[];
}

/** A sequence's frames that have not been answered, with the input's line and row for each. */
interface Arrival {
  index: number;
  start: number;
  lines: number[];
  records: InputRecord[];
}

interface Batch {
  data: Dataset;
  warnings: Diagnostic[];
  arrivals: Arrival[];
}

/**
 * Filters rows as they come. Each batch is read as a small file of its own, after the input's opening and the rows that
 * lags reach, so the reader and the binding are those of a whole file.
 */
export class RecordFilter {
  private readonly tracks = new Map<string, Track>();
  private readonly memory: number;
  private opening: InputRecord[] = [];
  private lastIds: string[] = [];

  constructor(
    private readonly program: Program,
    private readonly bind: Binder,
  ) {
    this.memory = memoryOf(program.graph);
  }

  /** The results for these rows, in their order. A refused batch changes nothing. */
  answer(records: InputRecord[]): { columns: Columns; warnings: Diagnostic[] } {
    let batch = this.read(records, this.lastIds);
    const ids = batch.arrivals.map(({ index }) => batch.data.ids[index]);
    const known = new Set(this.lastIds);
    if (ids.some((id) => this.tracks.has(id) && !known.has(id))) batch = this.read(records, ids);
    const { data, warnings, arrivals } = batch;
    const steps = arrivals.map((arrival) => this.step(data, arrival));
    const columns = stacked(steps.map((step) => step.columns));
    for (const { id, track } of steps) this.tracks.set(id, track);
    this.lastIds = ids;
    if (this.opening.length === 0)
      this.opening = records.slice(0, records.indexOf(arrivals[0].records[0]) + OPENING_ROWS);
    if (arrivals.length === 1) return { columns, warnings };
    const lines = arrivals.flatMap((arrival) => arrival.lines);
    const order = [...lines.keys()].sort((a, b) => lines[a] - lines[b]);
    const sorted = ([name, values]: Column): Column => [
      name,
      Array.isArray(values) ? order.map((row) => values[row]) : Float64Array.from(order, (row) => values[row]),
    ];
    return { columns: Object.fromEntries(Object.entries(columns).map(sorted)), warnings };
  }

  private read(records: InputRecord[], ids: string[]): Batch {
    const context = new Set([...this.opening, ...ids.flatMap((id) => this.tracks.get(id)?.recent ?? [])]);
    const all = [...[...context].sort((a, b) => a.firstLine - b.firstLine), ...records];
    const [lines, owners]: [number[], InputRecord[]] = [[], []];
    for (const record of all) {
      for (let line = record.firstLine; line <= record.lastLine; line++) owners[lines.push(line) - 1] = record;
    }
    const placed = (diagnostic: Diagnostic): Diagnostic => {
      const { place } = diagnostic;
      if (!place?.file.startsWith(STANDARD_INPUT)) return diagnostic;
      return { ...diagnostic, place: { ...place, file: STANDARD_INPUT, line: place.line && lines[place.line - 1] } };
    };
    try {
      const { data, warnings } = this.bind(Buffer.from(all.map(({ text }) => text).join(""), "latin1"));
      const [{ firstLine }] = records;
      const arrivals = data.ids.flatMap((_, index) => {
        const arrival: Arrival = { index, start: data.offsets[index], lines: [], records: [] };
        for (let frame = data.offsets[index]; frame < data.offsets[index + 1]; frame++) {
          const at = (data.placeOf?.(frame)?.line ?? lines.length) - 1;
          if (lines[at] < firstLine) arrival.start++;
          else arrival.records[arrival.lines.push(lines[at]) - 1] = owners[at];
        }
        return arrival.lines.length > 0 ? [arrival] : [];
      });
      if (arrivals.length === 0)
        fail("no-data", "this row holds no frame", { place: { file: STANDARD_INPUT, line: lines.length } });
      const isNew = ({ place }: Diagnostic): boolean => (place?.line ?? 1) >= firstLine;
      return { data, arrivals, warnings: warnings.map(placed).filter(isNew) };
    } catch (problem) {
      throw problem instanceof TrellisError ? new TrellisError(problem.diagnostics.map(placed)) : problem;
    }
  }

  private step(
    data: Dataset,
    { index, start, lines, records }: Arrival,
  ): { id: string; track: Track; columns: Column[] } {
    const { graph, engine } = this.program;
    const [id, { length }] = [data.ids[index], lines];
    const { t, state, recent } = this.tracks.get(id) ?? { t: 0, recent: [] };
    const stretch = { data, start, length };
    const filtered = engine.filter(stretch, labelConditions(graph, stretch), state);
    if (filtered.logLikelihood === -Infinity) {
      const place = { file: STANDARD_INPUT, line: lines[0] };
      fail(IMPOSSIBLE, `no path of the model fits the frame at t = ${t} of sequence ${quoted(id)}`, { place });
    }
    const results = [...frameColumns(id, t, length), ...marginalColumns(graph, filtered.marginals)];
    return {
      id,
      track: {
        t: t + length,
        state: filtered.state,
        recent: [...new Set([...recent, ...records])].slice(-this.memory),
      },
      columns: besideInput({ ...data, offsets: Int32Array.of(start, start + length) }, 0, results),
    };
  }
}
