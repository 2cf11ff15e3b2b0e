import { dirname, isAbsolute, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { TextDocuments } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { Document } from "../../compiler/editor/protocol.js";
import type { ImportReader } from "../../compiler/load.js";
import { readImport } from "../files.js";

/** A document that is not on this machine's disk, such as an unsaved one, goes by its URI. */
function fileOf(uri: string): string {
  try {
    return fileURLToPath(uri);
  } catch {
    return uri;
  }
}

/** The open documents, in front of the disk. */
export class Workspace {
  readonly documents = new TextDocuments(TextDocument);

  private opened(file: string): TextDocument | undefined {
    return this.documents.all().find(({ uri }) => fileOf(uri) === file);
  }

  documentAt(uri: string): Document {
    return { file: fileOf(uri), text: this.documents.get(uri)?.getText() ?? "" };
  }

  /** Editors differ in how they escape a path, so an open document keeps the URI that it came with. */
  uriOf(file: string): string {
    return this.opened(file)?.uri ?? pathToFileURL(file).href;
  }

  readonly readImport: ImportReader = (path, from) => {
    const file = isAbsolute(path) ? path : join(dirname(from), path);
    const source = this.opened(file)?.getText();
    if (source !== undefined) return { file, source };
    try {
      return readImport(path, from);
    } catch {
      // A file that cannot be read is reported at its `import`, as one that is not there.
      return undefined;
    }
  };
}
