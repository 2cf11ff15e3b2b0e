import { type DataFile, readCsv, toCsv } from "../../api/data.js";
import type { Graph } from "../../ir/graph.js";
import { columnNamesOf, fieldOf } from "../../runtime/binding/columns.js";
import { isLabelFile, isRecording, isTable, textFile, type WorkFile } from "../work.js";

const baseOf = (path: string): string => path.slice(path.search(/[^/\\]*$/));
const stemOf = (path: string): string => baseOf(path).replace(/\.[^.]*$/, "");

/** The user's files, as the tables that the library reads. */
export class DataFiles {
  private readonly parsed = new WeakMap<WorkFile, DataFile>();
  private readonly byPath: Map<string, Uint8Array>;
  private readonly byBase = new Map<string, Uint8Array | undefined>();

  constructor(readonly files: WorkFile[]) {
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
    const tables = this.files.filter(isTable);
    const recordings = this.files.filter(isRecording);
    if (tables.length > 0 || recordings.length === 0) return tables;
    const audio = graph?.streams.find(({ type }) => type.kind === "audio");
    const columns = {
      [graph && audio ? columnNamesOf(fieldOf(graph, audio))[0] : "path"]: recordings.map(({ name }) => name),
    };
    const labelled = graph?.labels.find(({ format }) => format === "file");
    const labels = new Map(this.files.filter(isLabelFile).map(({ name }) => [stemOf(name), name]));
    if (labelled && labels.size > 0)
      columns[labelled.column] = recordings.map(({ name }) => labels.get(stemOf(name)) ?? "");
    return [textFile("manifest.csv", toCsv(columns))];
  }

  read(file: WorkFile): DataFile {
    const data =
      this.parsed.get(file) ?? readCsv(file.bytes, file.name, { readFile: (path) => this.find(path, file.name) });
    this.parsed.set(file, data);
    return data;
  }
}
