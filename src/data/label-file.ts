import type { Place } from "../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { isDecimal } from "./decimal.js";
import { wholeText } from "./formats/limits.js";
import { isTextGrid, readTier, type Tier } from "./formats/textgrid.js";
import { tidy } from "./text-column.js";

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

/** What a `ReadFile` gives for a part of a file, such as one tier: it has no bytes of its own, and is parsed already. */
export class ParsedLabels extends Uint8Array {
  constructor(readonly labels: LabelFile) {
    super(0);
  }
}

const FORM = "write `start end label` on each line, with times in units of 100 ns, or labels alone";
/** Two numbers, however they are written and separated. */
const TIMES = /^["']?[+-]?[\d.][\d.,:]{0,40}["']?[\s,;]+["']?[+-]?[\d.]/;
/** HTK ends one alternative with the first, and one file of a master label file with the second. */
const ENDS = ["///", "."];
/** A file that ends within a millisecond has its times in another unit. */
const EARLIEST_END = TICKS_A_SECOND / 1000;

/** HTK escapes a backslash, a leading quote, and bytes in octal. Any other backslash is text, as in X-SAMPA's `r\`. */
export function unescaped(word: string): string {
  const bytesOf = (run: string): Uint8Array =>
    Uint8Array.from(run.split("\\").slice(1), (octal) => Number.parseInt(octal, 8));
  return tidy(
    unquoted(word).replace(
      /\\([\\"'])|(?:\\[0-3][0-7]{2})+/g,
      (run, plain) => plain ?? new TextDecoder().decode(bytesOf(run)),
    ),
  );
}

function textOf(bytes: Uint8Array, file: string): string {
  try {
    return wholeText(bytes, file);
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
  if (label === undefined || !isDecimal(from) || !isDecimal(to) || !Number.isFinite(start + end))
    fail("bad-label-file", `${quoted(text)} is not a start, an end and a label`, { place, help: FORM });
  if (start < 0 || end < start) {
    const fault = start < 0 ? "starts before 0" : `ends at ${to}, before its start at ${from}`;
    fail("bad-label-file", `${quoted(label)} ${fault}`, { place, help: FORM });
  }
  if (previous && start < previous.end) {
    const message = `${quoted(label)} starts at ${from}, before ${quoted(previous.label)} ends at ${previous.end}`;
    fail("bad-label-file", message, { place, help: "put the lines in order of time, with no overlap" });
  }
  return { label: unescaped(label), place, start, end };
}

/** The lines of an HTK label file. What follows a timed line's label, such as a score, is left aside. */
export function labelsOfLines(texts: string[], file: string, firstLine: number): LabelFile {
  const all = texts.map((text, index) => ({ text, place: { file, line: firstLine + index } }));
  const alternatives = all.findIndex(({ text }) => text === ENDS[0]);
  const lines = all.slice(0, alternatives < 0 ? undefined : alternatives).filter(({ text }) => text !== "");
  if (lines[0]?.text.startsWith("#!MLF!#")) {
    fail("bad-label-file", "this is a master label file, not the labels of one recording", {
      place: { file },
      help: "name an entry, as in `all.mlf#take1`, or give the file with `--mlf`",
    });
  }
  if (!lines.some(({ text }) => TIMES.test(text) || /^\d{5,}\s+\S/.test(text)))
    return {
      untimed: lines.flatMap(({ text, place }) => text.split(/\s+/).map((word) => ({ label: unescaped(word), place }))),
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

export function labelsOfTier({ intervals }: Tier, file: string): TimedLabel[] {
  const ticks = (seconds: number): number => Math.round(seconds * TICKS_A_SECOND);
  return intervals.map(({ label, line, start, end }, index) => {
    const place = { file, line };
    // Aligners round each time on its own, so neighbours may overlap by a hair.
    if (end < start || ticks(start) < ticks(intervals[index - 1]?.end ?? start) - EARLIEST_END / 10)
      fail("bad-label-file", `${quoted(label)} is out of order in time`, { place, help: "correct its times in Praat" });
    return { label, place, start: ticks(start), end: ticks(Math.min(end, intervals[index + 1]?.start ?? end)) };
  });
}

/** An HTK label file, or one tier of a TextGrid. */
export function readLabelFile(bytes: Uint8Array, file: string, tierName?: string): LabelFile {
  if (bytes instanceof ParsedLabels) return bytes.labels;
  const text = textOf(bytes, file);
  if (!isTextGrid(text)) return labelsOfLines(text.split("\n").map(tidy), file, 1);
  const tier = readTier(text, file, tierName);
  const timed = labelsOfTier(tier, file);
  return tier.hasPoints || timed.length === 0 ? { untimed: timed } : { timed };
}
