import { readCsv as tableOfCsv } from "../data/csv.js";
import { readConll } from "../data/formats/conll.js";
import { readFasta } from "../data/formats/fasta.js";
import { namesFeatureFiles, withFeatures } from "../data/formats/feature-manifest.js";
import { type Grid, tableOfGrid } from "../data/formats/grid.js";
import { unpacked } from "../data/formats/gzip.js";
import { readHtk } from "../data/formats/htk.js";
import { readJson } from "../data/formats/json.js";
import { gridOfLabels } from "../data/formats/label-grids.js";
import { wholeText } from "../data/formats/limits.js";
import { MasterLabels } from "../data/formats/master-labels.js";
import { type LabelOptions, NamedFiles } from "../data/formats/named-files.js";
import type { DataFormat } from "../data/formats/names.js";
import { readNpy } from "../data/formats/npy.js";
import { gridOfRecording } from "../data/formats/recording.js";
import { formatOf, sampleOf } from "../data/formats/sniff.js";
import { readTier } from "../data/formats/textgrid.js";
import { readWorkbook } from "../data/formats/xlsx.js";
import { labelsOfTier, readLabelFile } from "../data/label-file.js";
import type { Table } from "../data/table.js";
import type { FileContent } from "../data/text-pieces.js";
import { fileNamed } from "../runtime/binding/named-files.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import { type DataFile, fileOf, READ_OPTIONS, type ReadOptions } from "./data.js";
import { OptionError } from "./option-error.js";
import { checkOptions, isContent } from "./option-rules.js";

export interface DataOptions extends ReadOptions, LabelOptions {
  /** By default, the content and the name decide. */
  inputFormat?: DataFormat;
  /** The sheet of a workbook, by name or by number from 1. */
  sheet?: string;
}

export const DATA_OPTIONS = [...READ_OPTIONS, "inputFormat", "sheet", "tier", "mlf"] as const;

interface Source {
  content: FileContent;
  name: string;
  options: DataOptions;
  files: NamedFiles;
}

const bytesOf = (content: FileContent): Uint8Array =>
  typeof content === "string" ? new TextEncoder().encode(content) : content.subarray(0, content.length);

function withLabelsBeside(grid: Grid, files: NamedFiles): Grid {
  const path = grid.columns.some(({ name }) => name === "labels") ? undefined : files.labelsBeside();
  return path === undefined ? grid : { ...grid, columns: [...grid.columns, { name: "labels", at: () => path }] };
}

function gridOf(format: Exclude<DataFormat, "csv" | "xlsx">, { content, name, options, files }: Source): Grid {
  const text = (): string => wholeText(content, name, options.encoding);
  switch (format) {
    case "json":
    case "jsonl":
      return readJson(text(), name, format === "jsonl");
    case "npy":
      return withLabelsBeside(readNpy(bytesOf(content), name), files);
    case "htk":
      return withLabelsBeside(readHtk(bytesOf(content), name), files);
    case "audio":
      return withLabelsBeside(gridOfRecording(bytesOf(content), name), files);
    case "labels":
      return gridOfLabels([readLabelFile(bytesOf(content), name, options.tier)]);
    case "textgrid":
      return gridOfLabels([{ timed: labelsOfTier(readTier(text(), name, options.tier), name) }]);
    case "mlf": {
      const { entries } = new MasterLabels(text(), name);
      return gridOfLabels(
        entries.map(({ labels }) => labels()),
        entries.map(({ pattern }) => pattern),
      );
    }
    case "fasta":
      return readFasta(text(), name, options.inputFormat ? false : undefined);
    case "3line":
      return readFasta(text(), name, true);
    case "conll":
    case "conllu":
      return readConll(text(), name, format === "conllu");
  }
}

function tableIn(format: DataFormat, source: Source): { table: Table; sample: string } {
  const { content, name, options } = source;
  if (format === "csv") return { table: tableOfCsv(content, name, options), sample: sampleOf(content) };
  if (format !== "xlsx")
    return {
      table: tableOfGrid(gridOf(format, source), name),
      sample: format.startsWith("json") ? sampleOf(content) : "",
    };
  const { csv, warnings } = readWorkbook(bytesOf(content), name, options.sheet);
  const sheet = tableOfCsv(csv, name, { separator: ",", decimal: ".", headerLine: options.headerLine });
  const read: Table["read"] = (request, firstRowIsData) => {
    const found = sheet.read(request, firstRowIsData);
    return { ...found, warnings: [...warnings, ...found.warnings] };
  };
  return { table: { ...sheet, read }, sample: sampleOf(csv) };
}

/** A file's contents, in any of the formats that Trellis reads, packed with gzip or not. */
export function readData(data: FileContent | ArrayBuffer, name = "data", options: DataOptions = {}): DataFile {
  checkOptions(options, DATA_OPTIONS);
  const given = data instanceof ArrayBuffer ? new Uint8Array(data) : data;
  if (!isContent(given)) throw new OptionError("content", "must be text or bytes");
  const mayBePacked = typeof given !== "string" && given.subarray(0, 1)[0] === 0x1f;
  const content = mayBePacked ? unpacked(bytesOf(given), name) : given;
  const isDelimited = options.separator !== undefined || options.headerLine !== undefined;
  const found = options.inputFormat ?? formatOf(content, name, isDelimited);
  const files = new NamedFiles(name, options);
  const readFile = options.readFile || options.mlf ? files.read : undefined;
  const { table, sample } = tableIn(found, { content, name, options, files });
  const frames = namesFeatureFiles(sample)
    ? withFeatures(table, (path, place) => fileNamed({ ...table, readFile }, path, place))
    : table;
  return fileOf(frames, { ...options, readFile });
}

/** The text of a file, packed with gzip or not. */
export function textFileOf(content: string | Uint8Array, file: string, encoding?: string): TextFile {
  if (typeof content !== "string" && !(content instanceof Uint8Array))
    throw new OptionError("content", "must be text or bytes");
  return { file, source: wholeText(typeof content === "string" ? content : unpacked(content, file), file, encoding) };
}
