import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { fingerprintOf } from "../../api/fingerprint.js";
import { readCsv } from "../../data/csv.js";
import { visitFrames } from "../../data/csv-frames.js";
import { findLayout } from "../../data/csv-layout.js";
import { SPACES } from "../../data/csv-options.js";
import type { RowShortcut } from "../../data/csv-rows.js";
import { namesFeatureFiles } from "../../data/formats/feature-manifest.js";
import { formatOf, sampleOf } from "../../data/formats/sniff.js";
import { unguardFormula } from "../../data/formula-guard.js";
import { tidy } from "../../data/text-column.js";
import { type ByteSource, EncodedText } from "../../data/text-pieces.js";
import type { Graph } from "../../ir/graph.js";
import { usedStreams } from "../../ir/streams.js";
import { fieldOf, labelField, lacksHeader, positionsOf } from "../../runtime/binding/columns.js";
import { groupingColumn, optionsNameColumns } from "../../runtime/binding/roles.js";
import type { Reading } from "../input.js";
import { contentOf, type Piece, readingOf } from "./pieces.js";

const [LF, CR, GZIP] = [10, 13, 0x1f];
const WINDOW = 1 << 16;
const SEPARATOR_NAMES: Record<string, string | undefined> = { [SPACES]: "space", "\t": "tab" };

/** Gives the byte at which a line starts, for lines in rising order. Line ends are those that `EncodedText` knows. */
function lineStarts(content: ByteSource): (line: number) => number {
  let [line, base, at] = [1, 0, 0];
  let bytes: Uint8Array = new Uint8Array(0);
  return (wanted) => {
    while (line < wanted && base + at < content.length) {
      if (at + 3 > bytes.length && base + bytes.length < content.length) {
        [base, at] = [base + at, 0];
        bytes = content.subarray(base, base + WINDOW).slice();
      }
      const byte = bytes[at++];
      if (byte === CR) at += bytes[at] === LF ? 1 : bytes[at] === CR && bytes[at + 1] === LF ? 2 : 0;
      if (byte === CR || byte === LF) line++;
    }
    return base + at;
  };
}

/** Finds a name that comes twice, in 8 bytes for each. */
class Names {
  private hashes = new BigUint64Array(1024);
  private count = 0;

  add(name: string): void {
    if (this.count === this.hashes.length) {
      const larger = new BigUint64Array(2 * this.count);
      larger.set(this.hashes);
      this.hashes = larger;
    }
    this.hashes[this.count++] = BigInt(`0x${fingerprintOf(name)}`);
  }

  haveRepeat(): boolean {
    const sorted = this.hashes.subarray(0, this.count).sort();
    return sorted.some((hash, i) => i > 0 && hash === sorted[i - 1]);
  }
}

function bytesNamed(cells: string[], table: string): number {
  return cells.reduce((total, cell) => {
    if (!/\.[a-z]\w*$/i.test(cell.trim())) return total;
    try {
      return total + statSync(resolve(dirname(table), cell.trim().replaceAll("\\", "/"))).size;
    } catch {
      // Binding says what is wrong with the cell, if the model reads it.
      return total;
    }
  }, 0);
}

/**
 * Cuts a table between its sequences, into pieces of at least `bytes`, of which it makes up to `most`.
 * Gives the reason instead, if it cannot be cut.
 */
export function cutUp(piece: Piece, graph: Graph, given: Reading, bytes: number, most = Infinity): Piece[] | string {
  const [{ path }, content, reading] = [piece, contentOf(piece), readingOf(piece, given)];
  const start = content.subarray(0, 256).slice();
  const isDelimited = reading.separator !== undefined || reading.headerLine !== undefined;
  if (start[0] === GZIP) return "it is packed";
  if ((reading.inputFormat ?? formatOf(content, path, isDelimited)) !== "csv") return "it is not delimited text";
  if (start.includes(0) || /16/.test(reading.encoding ?? "")) return "it is in UTF-16";
  const streams = usedStreams(graph).filter(({ source }) => "columns" in source);
  const isManifest = streams.some(({ type }) => type.kind === "audio") || namesFeatureFiles(sampleOf(content));
  if (!isManifest && content.length <= bytes) return [piece];

  const table = { ...readCsv(content, path, reading), sequence: reading.sequence, time: reading.time };
  const fields = [...streams.map((stream) => fieldOf(graph, stream)), ...graph.labels.map(labelField)];
  const lacksNames = lacksHeader(table, fields) && !optionsNameColumns(table);
  const read = isManifest ? [] : streams.flatMap((stream) => positionsOf(table, fieldOf(graph, stream)));
  const column = groupingColumn(table, lacksNames, read);
  if (column === undefined && !isManifest) return "it is one sequence";
  const text = new EncodedText(content, path, reading.encoding);
  const layout = findLayout(text, reading);
  if (layout.hasRowNames && !layout.header.quoted) return "its rows have numbers that the header does not name";
  const isBare = lacksNames && reading.headerLine === undefined;

  const [startOf, names] = [lineStarts(content), new Names()];
  const marks: { at: number; line: number; named: number }[] = [];
  let [cell, name, named]: [string, string | undefined, number] = ["", undefined, 0];
  const visit = (cells: string[], line: number): unknown => {
    cell = column === undefined ? String(line) : cells[column];
    const own = tidy(unguardFormula(cell.trim()));
    if (own !== name) {
      name = own;
      names.add(own);
      const [at, last] = [startOf(line), marks.at(-1)];
      if (!last || at - last.at + named - last.named >= bytes) marks.push({ at, line, named });
    }
    if (isManifest) named += bytesNamed(cells, path);
    return marks.length > most && "stop";
  };
  const { separator } = layout;
  const skipSameSequence: RowShortcut = (rows, first) => {
    const end = rows.indexOf("\n", first);
    let at = first;
    for (let passed = 0; passed < (column ?? 0) && at >= first; passed++) at = rows.indexOf(separator, at) + 1;
    const after = at + cell.length;
    const isWhole = after === end || (after < end && rows[after] === separator);
    return cell !== "" && at >= first && isWhole && rows.startsWith(cell, at) ? end + 1 : first;
  };
  visitFrames(text, layout, isBare, visit, isManifest ? undefined : skipSameSequence);
  if (marks.length < 2) return [{ ...piece, bytes: content.length + named }];
  if (names.haveRepeat()) return "the rows of its sequences are interleaved";
  if (marks.length <= most) marks.push({ at: content.length, line: 0, named });

  const [first] = marks;
  const shift = piece.cut ? piece.cut.start - piece.cut.head : 0;
  return marks.slice(1).map((next, i) => ({
    ...piece,
    bytes: next.at - marks[i].at + next.named - marks[i].named,
    cut: {
      head: piece.cut?.head ?? first.at,
      start: marks[i].at + shift,
      end: next.at + shift,
      skipped: (piece.cut?.skipped ?? 0) + marks[i].line - first.line,
      separator: SEPARATOR_NAMES[separator] ?? separator,
      headerLine: isBare ? undefined : layout.header.line,
    },
  }));
}
