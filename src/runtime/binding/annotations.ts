import { type PlacedLabel, TICKS_A_SECOND, type TimedLabel } from "../../data/label-file.js";
import { isMissingWord } from "../../data/missing.js";
import { USUAL_FRAME_STEP } from "../../data/table.js";
import { type Diagnostic, type Place, warning } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Domain, Label } from "../../ir/graph.js";
import { boundaryName } from "../../ir/lookup.js";
import { columnsNamed } from "./column-names.js";
import { labelField, positionsOf } from "./columns.js";
import { labelFileNamed, quotedPath } from "./named-files.js";
import { cellAt, rowsOfSequences, type Sheet } from "./sequences.js";

/** A labelled segment: the frames from ≤ t < to of its sequence, which may be none. */
export interface Mark extends PlacedLabel {
  from: number;
  to: number;
  /** False if it may have begun earlier, in unlabelled frames. */
  hasStart: boolean;
  /** False if it may be several segments. */
  isSingle: boolean;
}

/** What the data says of one sequence's segments. */
export type Annotation = { marks: Mark[] } | { untimed: PlacedLabel[] };

/** The consecutive frames of a sequence that one cell speaks for. */
interface Piece {
  row: number;
  from: number;
  to: number;
}

/** For a table without audio: frames of 10 ms, unless its file says otherwise. */
function plainClock(frameSeconds = USUAL_FRAME_STEP): NonNullable<Sheet["clock"]> {
  const step = Math.max(1, Math.round(frameSeconds * TICKS_A_SECOND));
  return { window: step, step, sampleRate: TICKS_A_SECOND };
}

/** Labels may outlast the frames by this many seconds without remark. */
const OVERHANG = 0.1;

const BOUNDARY_HELP = "write 1 where a segment begins, and 0 elsewhere";

/** Whether a cell of `p.first` begins a segment; undefined if it is missing. Other tools write 1 as 1.0 or TRUE. */
export function beginsSegment(column: string, cell: string | undefined, placeOf: () => Place): boolean | undefined {
  if (cell === undefined || isMissingWord(cell)) return undefined;
  if (/^(1(\.0*)?|true)$/i.test(cell)) return true;
  if (/^(0(\.0*)?|false)$/i.test(cell)) return false;
  return fail("bad-boundary", `${quoted(column)} is ${quoted(cell)}`, { place: placeOf(), help: BOUNDARY_HELP });
}

function piecesOf(rows: Int32Array): Piece[] {
  const pieces: Piece[] = [];
  for (let t = 0; t < rows.length; t++) {
    if (rows[t] === rows[t - 1]) pieces[pieces.length - 1].to++;
    else pieces.push({ row: rows[t], from: t, to: t + 1 });
  }
  return pieces;
}

/** A cell's label, and whether a segment begins there: undefined if the cell does not say. */
type Reading = [label: string, begins: boolean | undefined];

/** Reads the label of one kind of segment from one sheet. */
export class AnnotationReader {
  private readonly column: number;
  private readonly boundaries: number;
  private readonly misfits: Place[] = [];

  constructor(
    private readonly sheet: Sheet,
    private readonly label: Label,
    private readonly domain: Domain,
  ) {
    [this.column] = positionsOf(sheet.table, labelField(label));
    this.boundaries = columnsNamed(sheet.table.header, boundaryName(sheet.table.header[this.column]))[0] ?? -1;
  }

  read(warnings: Diagnostic[]): Annotation[] {
    const { format } = this.label;
    const annotations = rowsOfSequences(this.sheet).map((rows) =>
      format === "file" || format === "transcript" ? this.fromNotes(piecesOf(rows)) : this.fromCells(piecesOf(rows)),
    );
    if (this.misfits.length > 0) {
      const message = `the times of ${counted(this.misfits.length, "label file")} do not fit the data: they run past its end, or cover under half of it`;
      const help = "check that each file belongs to its row, and that its times are in units of 100 ns";
      warnings.push(warning("label-times", message, { place: this.misfits[0], help }));
    }
    return annotations;
  }

  private cell(row: number): string | undefined {
    const cell = cellAt(this.sheet, this.column, row);
    const { kind, values } = this.domain;
    return cell !== undefined && kind !== "symbol" && isMissingWord(cell) && !values?.includes(cell) ? undefined : cell;
  }

  private tagged(cell: string, row: number, previous: string | undefined): Reading {
    if (cell === "O") return [cell, true];
    const [, prefix, label] =
      /^([BIES])-(.+)$/.exec(cell) ??
      fail("bad-tag", `${quoted(cell)} is not \`O\`, and has no \`B-\` or \`I-\` before its label`, {
        place: this.sheet.content.placeOf(row),
        help: "correct the cell, or read plain labels without `bio`",
      });
    if (prefix === "B" || prefix === "S") return [label, true];
    return [label, previous === undefined ? undefined : !/^[BI]-/.test(previous) || previous.slice(2) !== label];
  }

  private plain(cell: string, row: number, previous: string | undefined): Reading {
    const [column, flag] = [this.sheet.table.header[this.boundaries], cellAt(this.sheet, this.boundaries, row)];
    const placeOf = (): Place => this.sheet.content.placeOf(row);
    const begins = beginsSegment(column, flag, placeOf);
    const changes = previous !== undefined && previous !== cell;
    if (begins === undefined) return [cell, changes || this.sheet.clock ? true : undefined];
    if (begins || !changes) return [cell, begins];
    const fault = `the label changes from ${quoted(previous)} to ${quoted(cell)}`;
    return fail("bad-boundary", `${quoted(column)} is ${quoted(flag ?? "")}, but ${fault}`, {
      place: placeOf(),
      help: BOUNDARY_HELP,
    });
  }

  private fromCells(pieces: Piece[]): Annotation {
    const marks: Mark[] = [];
    // A run of a mapped label may hold several segments, as may one whose boundary cells are empty.
    const isRunSingle = this.label.of.op !== "map" && this.boundaries < 0;
    let previous: string | undefined;
    for (const { row, from, to } of pieces) {
      const cell = this.cell(row);
      if (cell !== undefined) {
        const [label, begins] = this.label.format ? this.tagged(cell, row, previous) : this.plain(cell, row, previous);
        if (begins || previous === undefined) {
          const place = this.sheet.content.placeOf(row);
          marks.push({ label, place, from, to, hasStart: begins === true || from === 0, isSingle: true });
        } else {
          const last = marks[marks.length - 1];
          last.to = to;
          last.isSingle &&= begins === false || isRunSingle;
        }
      }
      previous = cell;
    }
    return { marks };
  }

  /** In a table of frames, one cell speaks for the whole sequence, and others may only repeat it. */
  private wholeSequence(pieces: Piece[]): Piece {
    const filled = pieces.filter(({ row }) => this.cell(row) !== undefined);
    const [{ row }] = filled.length > 0 ? filled : pieces;
    const other = filled.find((piece) => this.cell(piece.row) !== this.cell(row));
    if (other) {
      fail("label-conflict", `this sequence has a second ${this.label.format} for ${quoted(this.label.name)}`, {
        place: this.sheet.content.placeOf(other.row),
        help: "fill in one cell of each sequence, and separate sequences with a `sequence` column",
      });
    }
    return { row, from: 0, to: pieces.length };
  }

  /** As in HTK, whose alignments must read back as they were, frame t stands for the time from t to t + 1 steps. */
  private onFrames(labels: TimedLabel[], { from, to }: Piece): Mark[] {
    const { window, step, sampleRate } = this.sheet.clock ?? plainClock(this.sheet.table.frameSeconds);
    const framesBefore = (time: number): number => Math.ceil(((time * sampleRate) / TICKS_A_SECOND - step / 2) / step);
    const frameAt = (time: number): number => Math.min(to, from + Math.max(0, framesBefore(time)));
    const { end, place } = labels[labels.length - 1];
    const seconds = ((to - from) * step + window) / sampleRate;
    if (end / TICKS_A_SECOND > seconds + OVERHANG || 2 * framesBefore(end) < to - from) this.misfits.push(place);
    return labels.map(({ label, place, start, end }) => {
      return { label, place, from: frameAt(start), to: frameAt(end), hasStart: true, isSingle: true };
    });
  }

  private note(piece: Piece): Annotation {
    const { table, content } = this.sheet;
    const [cell, place] = [this.cell(piece.row), content.placeOf(piece.row)];
    if (cell === undefined) return { marks: [] };
    if (this.label.format === "transcript") return { untimed: cell.split(/\s+/).map((label) => ({ label, place })) };
    const file = labelFileNamed(table, cell, place);
    if ("timed" in file) return { marks: this.onFrames(file.timed, piece) };
    if (file.untimed.length > 0) return file;
    return fail("bad-label-file", `${quotedPath(cell)} holds no labels`, {
      place,
      help: "leave the cell empty if the labels are unknown",
    });
  }

  /** The rows of a manifest that share a sequence each bring their own labels. */
  private fromNotes(all: Piece[]): Annotation {
    const pieces = this.sheet.clock ? all : [this.wholeSequence(all)];
    const notes = pieces.map((piece) => this.note(piece));
    if (notes.every((note) => "marks" in note)) return { marks: notes.flatMap(({ marks }) => marks) };
    const lists = notes.map((note) => ("marks" in note ? note.marks : note.untimed));
    const gap = lists.findIndex(({ length }) => length === 0);
    if (gap < 0) return { untimed: lists.flat() };
    return fail("label-conflict", "this row has no labels, but others of its sequence have labels without times", {
      place: this.sheet.content.placeOf(pieces[gap].row),
      help: "fill in its labels, or give it a sequence of its own",
    });
  }
}
