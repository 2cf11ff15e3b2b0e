import { type DataFile, toCsv } from "../../api/data.js";
import { type DataOptions, readData } from "../../api/formats.js";
import { baseOf, stemOf } from "../../data/formats/bytes.js";
import { formatOfName } from "../../data/formats/names.js";
import { readLabelFile } from "../../data/label-file.js";
import { TrellisError } from "../../diagnostics/trellis-error.js";
import type { Graph, Label } from "../../ir/graph.js";
import { columnNamesOf, fieldOf } from "../../runtime/binding/columns.js";
import { isFeatureFile, isLabelFile, isRecording, isTable, textFile, type WorkFile } from "../work.js";

/** The page has no `--tier`, so a TextGrid's tier is the one named after the label, such as `phone` or `phones`. */
function labelCell({ name, bytes }: WorkFile, label: Label): string {
  if (formatOfName(name) !== "textgrid") return name;
  for (const tier of [label.name, `${label.name}s`, String(label.column)]) {
    try {
      readLabelFile(bytes, name, tier);
      return `${name}#${tier}`;
    } catch (problem) {
      if (!(problem instanceof TrellisError)) throw problem;
    }
  }
  return name;
}

/** The user's files, as the tables that the library reads. */
export class DataFiles {
  private readonly parsed = new WeakMap<WorkFile, DataFile>();
  private readonly byPath: Map<string, Uint8Array>;
  private readonly byBase = new Map<string, Uint8Array | undefined>();
  private readonly mlf: DataOptions["mlf"];

  constructor(readonly files: WorkFile[]) {
    const master = files.find(({ name }) => formatOfName(name) === "mlf");
    this.mlf = master && { file: master.name, source: master.bytes };
    this.byPath = new Map(files.map(({ name, bytes }) => [name, bytes]));
    for (const { name, bytes } of files)
      this.byBase.set(baseOf(name), this.byBase.has(baseOf(name)) ? undefined : bytes);
  }

  /** Files that are picked one by one lose their folders, so a name that only one of them has is enough. */
  find(path: string, from: string): Uint8Array | undefined {
    const url = new URL(path.split(/[/\\]/).map(encodeURIComponent).join("/"), `file:///${encodeURI(from)}`);
    return this.byPath.get(decodeURIComponent(url.pathname.slice(1))) ?? this.byBase.get(baseOf(path));
  }

  /** Recordings that come without a table get a manifest, which pairs each with the label file of its name. */
  tableFiles(graph: Graph | undefined): WorkFile[] {
    const audio = graph?.streams.find(({ type }) => type.kind === "audio");
    const kinds = [isTable, ...(audio ? [isRecording, isFeatureFile] : [isFeatureFile, isRecording]), isLabelFile];
    const found = kinds.map((isOfKind) => this.files.filter(isOfKind)).find(({ length }) => length > 0) ?? [];
    if (!found.some(isRecording)) return found;
    const columns = {
      [graph && audio ? columnNamesOf(fieldOf(graph, audio))[0] : "path"]: found.map(({ name }) => name),
    };
    const labelled = graph?.labels.find(({ format }) => format === "file");
    const labels = new Map(this.files.filter(isLabelFile).map((file) => [stemOf(file.name), file]));
    if (labelled && labels.size > 0) {
      columns[labelled.column] = found.map(({ name }) => {
        const own = labels.get(stemOf(name));
        return this.mlf ? `${this.mlf.file}#${name}` : own ? labelCell(own, labelled) : "";
      });
    }
    return [textFile("manifest.csv", toCsv(columns))];
  }

  /** Throws if a file is no data at all. The files that a manifest names may still be to come. */
  check(): void {
    for (const file of this.files.filter((own) => isTable(own) || isFeatureFile(own))) {
      try {
        this.read(file);
      } catch (problem) {
        if (!(problem instanceof TrellisError) || problem.diagnostics[0].code !== "cannot-read") throw problem;
      }
    }
  }

  read(file: WorkFile): DataFile {
    const data =
      this.parsed.get(file) ??
      readData(file.bytes, file.name, { mlf: this.mlf, readFile: (path) => this.find(path, file.name) });
    this.parsed.set(file, data);
    return data;
  }
}
