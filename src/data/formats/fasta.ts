import { warning } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import { RowLines } from "../row-lines.js";
import { type Grid, Runs } from "./grid.js";

interface Entry {
  title: string;
  line: number;
  residues: string[];
  /** The line of each piece of `residues`. */
  lines: number[];
  labels: string[];
}

function entriesOf(text: string, file: string): Entry[] {
  const entries: Entry[] = [];
  text.split("\n").forEach((whole, index) => {
    const [own, line, entry] = [whole.trim(), index + 1, entries.at(-1)];
    if (own === "" || own.startsWith(";")) return;
    if (own.startsWith(">")) entries.push({ title: own.slice(1).trim(), line, residues: [], lines: [], labels: [] });
    else if (!entry) fail("bad-fasta", "a FASTA file begins with `>` and a name", { place: { file, line } });
    else if (own.startsWith("#")) entry.labels.push(own.slice(1).replace(/\s/g, ""));
    else {
      entry.residues.push(own.replace(/\s/g, ""));
      entry.lines.push(line);
    }
  });
  return entries;
}

/** The share of letters that differ from the one before. */
function changeRate(lines: string[]): number {
  const text = lines.join("");
  let changes = 0;
  for (let at = 1; at < text.length; at++) if (text[at] !== text[at - 1]) changes++;
  return changes / text.length;
}

const isPair = ({ residues, labels }: Entry): boolean =>
  labels.length === 0 && residues.length === 2 && residues[0].length === residues[1].length;

/** Unlike a wrapped sequence's second line, labels come in long runs, or differ in length from record to record. */
function hasBareLabels(entries: Entry[]): boolean {
  const pairs = entries.filter(isPair);
  if (new Set(pairs.map(({ residues }) => residues[0].length)).size > 1 && 2 * pairs.length > entries.length)
    return true;
  if (entries.some(({ residues, labels }) => residues.length !== 2 || labels.length > 0)) return false;
  const [first, second] = [0, 1].map((index) => changeRate(pairs.map(({ residues }) => residues[index])));
  return second < first / 2;
}

/** A row for each residue. `isThreeLine` says that each record's second line is its labels. */
export function readFasta(text: string, file: string, isThreeLine?: boolean): Grid {
  const entries = entriesOf(text, file);
  const areLabelsBare = isThreeLine ?? hasBareLabels(entries);
  const [records, pieces, pieceLines] = [new Runs(), new Runs(), new RowLines()];
  const read = entries.map(({ title, line, residues, lines, labels }) => {
    const place = { file, line };
    if (areLabelsBare && labels.length === 0 && residues.length > 1)
      labels = residues.splice(Math.ceil(residues.length / 2));
    residues.forEach((piece, index) => {
      const [odd] = /[^A-Za-z*.?~-]/u.exec(piece) ?? [];
      if (odd) {
        fail("bad-fasta", `${JSON.stringify(odd)} is not a residue`, {
          place: { file, line: lines[index] },
          help: "begin a name with `>` and a line of labels with `#`",
        });
      }
      pieceLines.add(pieces.starts.length, lines[index]);
      pieces.add(piece.length);
    });
    let letters = residues.join("").replace(/[a-z]+/g, (masked) => masked.toUpperCase());
    const marks = labels.join("");
    if (letters.endsWith("*") && marks.length !== letters.length) {
      letters = letters.slice(0, -1);
      pieces.rowCount--;
    }
    if (letters === "") fail("bad-fasta", `${quoted(title)} has no residues`, { place, help: "remove the record" });
    if (labels.length > 0 && marks.length !== letters.length) {
      const message = `${quoted(title)} has ${counted(letters.length, "residue")}, but ${counted(marks.length, "label")}`;
      fail("bad-fasta", message, { place, help: "give each residue one label" });
    }
    records.add(letters.length);
    return { letters, marks };
  });
  const residue = records.cells((record, offset) => read[record].letters[offset]);
  const label = records.cells((record, offset) => read[record].marks[offset]);
  const hasLabels = read.some(({ marks }) => marks !== "");
  const named = [{ name: "residue", at: residue }, ...(hasLabels ? [{ name: "label", at: label }] : [])];
  const isInDoubt =
    isThreeLine === undefined &&
    entries.length > 0 &&
    (areLabelsBare ? new Set(read.map(({ letters }) => letters.length)).size === 1 : entries.every(isPair));
  const doubt = warning(
    "fasta-labels",
    `each record's second line is read as ${areLabelsBare ? "labels" : "more residues"}`,
    {
      place: { file, line: entries[0]?.lines[1] },
      help: "`--input-format 3line` reads it as labels, and `--input-format fasta` as residues",
    },
  );
  return {
    rowCount: records.rowCount,
    columns: [...named, records.sequenceColumn(entries.map(({ title }) => title.split(/\s/, 1)[0]))],
    unnamed: { columns: [0] },
    unnamedLabels: hasLabels ? 1 : undefined,
    placeOf: (row) => ({ file, line: pieceLines.lineOf(pieces.runOf(row)) }),
    warnings: isInDoubt ? [doubt] : [],
  };
}
