import { guardFormula } from "./formula-guard.js";
import { TICKS_A_SECOND } from "./label-file.js";

/** Frames from `from` up to, but not including, `to`. */
export interface LabelledRun {
  label: string;
  from: number;
  to: number;
}

export interface SegmentedSequence {
  id: string;
  runs: LabelledRun[];
}

export const SEGMENT_EXTENSIONS = { htk: ".lab", textgrid: ".TextGrid", bed: ".bed" };

export type SegmentFormat = keyof typeof SEGMENT_EXTENSIONS;

export interface SegmentStyle {
  format: SegmentFormat;
  /** Names a TextGrid's tier. */
  variable: string;
  /** In seconds. */
  frameStep: number;
}

const LONGEST_STEM = 60;

/** Names that any file system takes, and tells apart, and that lead out of no folder. */
export function fileStems(ids: string[]): string[] {
  const paths = ids.map((id) => id.replace(/\.(wav|sph|htk|mfcc?|plp|fea|npy|csv|tsv)$/i, ""));
  const lasts = paths.map((path) => path.replace(/^.*[\\/]/s, ""));
  const counts = new Map<string, number>();
  return (new Set(lasts).size === ids.length ? lasts : paths).map((name) => {
    const short = [...name].slice(-LONGEST_STEM).join("");
    const stem = short.replace(/[\p{Cc}<>:"/\\|?*~]|^\.|^$|^(?=(con|prn|aux|nul|com\d|lpt\d)$)/giu, "_");
    const count = (counts.get(stem.toLowerCase()) ?? 0) + 1;
    counts.set(stem.toLowerCase(), count);
    return count > 1 ? `${stem}~${count}` : stem;
  });
}

const ticksAt = (frame: number, frameStep: number): number => Math.round(frame * frameStep * TICKS_A_SECOND);

/** HTK ends a word at white space, and reads a backslash as an escape, with three octal digits for a byte. */
export function htkWord(label: string): string {
  const octal = (character: string): string => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return label.replace(/\\|^["']/g, "\\$&").replace(/[^!-\uffff]/g, octal) || '""';
}

function htkLines({ runs }: SegmentedSequence, { frameStep }: SegmentStyle): string {
  return runs
    .map(({ label, from, to }) => `${ticksAt(from, frameStep)} ${ticksAt(to, frameStep)} ${htkWord(label)}\n`)
    .join("");
}

function textGrid({ runs }: SegmentedSequence, { variable, frameStep }: SegmentStyle): string {
  const text = (value: string): string => `"${value.replaceAll('"', '""')}"`;
  const seconds = (frame: number): number => Number((frame * frameStep).toPrecision(14));
  const range = (from: number, to: number): string[] => [`xmin = ${seconds(from)}`, `xmax = ${seconds(to)}`];
  const under = (heading: string, lines: string[]): string[] => [heading, ...lines.map((line) => `    ${line}`)];
  const whole = range(0, runs.at(-1)?.to ?? 0);
  const tier = under("item [1]:", [
    'class = "IntervalTier"',
    `name = ${text(variable)}`,
    ...whole,
    `intervals: size = ${runs.length}`,
    ...runs.flatMap(({ label, from, to }, i) =>
      under(`intervals [${i + 1}]:`, [...range(from, to), `text = ${text(label)}`]),
    ),
  ]);
  const heading = [
    'File type = "ooTextFile"',
    'Object class = "TextGrid"',
    "",
    ...whole,
    "tiers? <exists>",
    "size = 1",
  ];
  return `${[...heading, ...under("item []:", tier)].join("\n")}\n`;
}

/** BED has no escapes, and takes a line that starts with `#`, `track` or `browser` for a heading. */
function bedLines({ id, runs }: SegmentedSequence): string {
  const field = (text: string): string => guardFormula(text.replace(/\s/g, "_")) || ".";
  const name = field(id.replace(/^(?=#|(track|browser)$)/, "_"));
  return runs.map(({ label, from, to }) => `${name}\t${from}\t${to}\t${field(label)}\n`).join("");
}

/** One file's text. Several sequences make a master label file in HTK's format; a TextGrid holds only one. */
export function segmentText(sequences: SegmentedSequence[], style: SegmentStyle): string {
  if (style.format === "bed") return sequences.map(bedLines).join("");
  if (style.format === "textgrid") return textGrid(sequences[0], style);
  return sequences.length === 1 ? htkLines(sequences[0], style) : masterLabelText(sequences, style);
}

export function masterLabelText(sequences: SegmentedSequence[], style: SegmentStyle): string {
  const stems = fileStems(sequences.map(({ id }) => id));
  return `#!MLF!#\n${sequences.map((sequence, s) => `"*/${stems[s]}.lab"\n${htkLines(sequence, style)}.\n`).join("")}`;
}
