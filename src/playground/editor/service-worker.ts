import { expose } from "comlink";
import { EditorService } from "../../compiler/editor/service.js";
import { textFile } from "../work.js";
import { DataFiles } from "../worker/data-files.js";

let imports = new DataFiles([]);

/** Finds a file as a fit would. */
function readImport(path: string, from: string): { file: string; source: string } | undefined {
  const bytes = imports.find(path, from);
  const file = imports.files.find((each) => each.bytes === bytes);
  return file && { file: file.name, source: new TextDecoder().decode(file.bytes) };
}

export class PlaygroundService extends EditorService {
  setImports(texts: Record<string, string>): void {
    imports = new DataFiles(Object.entries(texts).map(([name, text]) => textFile(name, text)));
  }
}

expose(new PlaygroundService({ readImport }));
