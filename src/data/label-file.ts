import type { Place } from "../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { tidy } from "./text-column.js";
import { textPieces } from "./text-pieces.js";

/** Label files count time in units of 100 ns. */
export const TICKS_A_SECOND = 1e7;

export interface PlacedLabel {
  label: string;
  place: Place;
}

export interface TimedLabel extends PlacedLabel {
  start: number;
  end: number;
}

export type LabelFile = { timed: TimedLabel[] } | { untimed: PlacedLabel[] };

const FORM = "write `start end label` on each line, with times in units of 100 ns, or labels alone";
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** Two numbers, however they are written and separated. */
const TIMES = /^["']?[+-]?[\d.][\d.,:]*["']?[\s,;]+["']?[+-]?[\d.]/;
/** HTK ends one alternative with the first, and one file of a master label file with the second. */
const ENDS = ["///", "."];
/** A file that ends within a millisecond has its times in another unit. */
const EARLIEST_END = TICKS_A_SECOND / 1000;

function linesOf(bytes: Uint8Array, file: string): string[] {
  try {
    return [...textPieces(bytes, file)].join("").split("\n").map(tidy);
  } catch (problem) {
    if (!(problem instanceof TrellisError)) throw problem;
    const [{ place }] = problem.diagnostics;
    return fail("bad-label-file", "this label file is not UTF-8 text", { place, help: "save it as text in UTF-8" });
  }
}

const unquoted = (word: string): string => word.replace(/^(["'])(.+)\1$/, "$2");

function timedLabel(text: string, place: Place, previous: TimedLabel | undefined): TimedLabel {
  const [from, to, label] = text.split(/\s+/);
  const [start, end] = [Number(from), Number(to)];
  if (label === undefined || !NUMBER.test(from) || !NUMBER.test(to) || !Number.isFinite(start + end))
    fail("bad-label-file", `${quoted(text)} is not a start, an end and a label`, { place, help: FORM });
  if (start < 0 || end < start) {
    const fault = start < 0 ? "starts before 0" : `ends at ${to}, before its start at ${from}`;
    fail("bad-label-file", `${quoted(label)} ${fault}`, { place, help: FORM });
  }
  if (previous && start < previous.end) {
    const message = `${quoted(label)} starts at ${from}, before ${quoted(previous.label)} ends at ${previous.end}`;
    fail("bad-label-file", message, { place, help: "put the lines in order of time, with no overlap" });
  }
  return { label: unquoted(label), place, start, end };
}

/** An HTK label file. What follows a timed line's label, such as a score, is left aside. */
export function readLabelFile(bytes: Uint8Array, file: string): LabelFile {
  const all = linesOf(bytes, file).map((text, index) => ({ text, place: { file, line: index + 1 } }));
  const alternatives = all.findIndex(({ text }) => text === ENDS[0]);
  const lines = all.slice(0, alternatives < 0 ? undefined : alternatives).filter(({ text }) => text !== "");
  if (/^(#!MLF!#|File type = )/.test(lines[0]?.text ?? "")) {
    const kind = lines[0].text.startsWith("#") ? "a master label file" : "a Praat file";
    fail("bad-label-file", `this is ${kind}, not the labels of one recording`, { place: { file }, help: FORM });
  }
  if (!lines.some(({ text }) => TIMES.test(text) || /^\d{5,}\s+\S/.test(text)))
    return {
      untimed: lines.flatMap(({ text, place }) => text.split(/\s+/).map((word) => ({ label: unquoted(word), place }))),
    };
  if (lines.at(-1)?.text === ENDS[1]) lines.pop();
  const timed: TimedLabel[] = [];
  for (const { text, place } of lines) timed.push(timedLabel(text, place, timed.at(-1)));
  const { end, place } = timed[timed.length - 1];
  if (end < EARLIEST_END) {
    fail("bad-label-file", `the labels end at ${end}, which is under a millisecond`, {
      place,
      help: "times are in units of 100 ns: multiply seconds by 10,000,000",
    });
  }
  return { timed };
}
