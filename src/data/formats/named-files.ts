import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { ParsedLabels, readLabelFile } from "../label-file.js";
import type { ReadFile } from "../table.js";
import { baseOf, stemOf } from "./bytes.js";
import { unpacked } from "./gzip.js";
import { wholeText } from "./limits.js";
import { MasterLabels } from "./master-labels.js";
import { formatOfName } from "./names.js";

/** In the order in which they are sought beside a recording. */
const LABEL_EXTENSIONS = ["lab", "TextGrid", "textgrid", "phn", "PHN", "LAB", "rec", "wrd", "WRD"];

export interface LabelOptions {
  /** The tier of TextGrids, by name or by number from 1. */
  tier?: string;
  /** A master label file, whose entries stand for label files. */
  mlf?: { file: string; source: string | Uint8Array };
}

/** A folder's files all share one master label file, which is split once. */
const masters = new WeakMap<object, MasterLabels>();

const bytesOf = (content: string | Uint8Array): Uint8Array =>
  typeof content === "string" ? new TextEncoder().encode(content) : content;

function masterOf(mlf: NonNullable<LabelOptions["mlf"]>): MasterLabels {
  const { file, source } = mlf;
  const master = masters.get(mlf) ?? new MasterLabels(wholeText(unpacked(bytesOf(source), file), file), file);
  masters.set(mlf, master);
  return master;
}

/** The files that a table names: unpacked, and with `all.mlf#entry` and `take.TextGrid#tier` for parts of files. */
export class NamedFiles {
  private readonly folder: string;
  private readonly masters = new Map<string, MasterLabels>();

  constructor(
    private readonly table: string,
    private readonly options: LabelOptions & { readFile?: ReadFile },
  ) {
    this.folder = table.slice(0, table.length - baseOf(table).length);
  }

  readonly read: ReadFile = (cell) => {
    const [, path = cell, part] = /^(.*\.(?:mlf|textgrid)(?:\.gz)?)#(.+)$/i.exec(cell) ?? [];
    const [format, file] = [formatOfName(path), this.folder + path];
    const { mlf, tier, readFile } = this.options;
    const entry = mlf && format === "labels" ? masterOf(mlf).find(file) : undefined;
    if (entry) return new ParsedLabels(entry.labels());
    const known = this.masters.get(path);
    if (known && part) return this.entryOf(known, part, file);
    const content = readFile?.(path);
    const raw = content instanceof ArrayBuffer ? new Uint8Array(content) : content;
    if (typeof raw !== "string" && !(raw instanceof Uint8Array)) return raw;
    const bytes = unpacked(bytesOf(raw), file);
    if (format === "textgrid") return new ParsedLabels(readLabelFile(bytes, file, part ?? tier));
    if (format !== "mlf" || !part) return bytes;
    const master = new MasterLabels(wholeText(bytes, file), file);
    this.masters.set(path, master);
    return this.entryOf(master, part, file);
  };

  /** The label file that shares the table's own name, as a cell would write it. */
  labelsBeside(): string | undefined {
    const { mlf, readFile, tier } = this.options;
    const stem = stemOf(this.table);
    if (mlf) return `${stem}.lab`;
    const extensions = tier === undefined ? LABEL_EXTENSIONS : ["TextGrid", ...LABEL_EXTENSIONS];
    return extensions
      .map((extension) => `${stem}.${extension}`)
      .find((path) => {
        try {
          return Boolean(readFile?.(path));
        } catch (problem) {
          if (problem instanceof TrellisError) throw problem;
          return false;
        }
      });
  }

  private entryOf(master: MasterLabels, name: string, file: string): ParsedLabels {
    const entry =
      master.find(name) ?? fail("bad-label-file", `there is no entry for ${quoted(name)}`, { place: { file } });
    return new ParsedLabels(entry.labels());
  }
}
