import type { Remote } from "comlink";
import type { Document, Finding, Range } from "../../compiler/editor/protocol.js";
import { MODEL_FILE } from "../work.js";
import { editor, type IRange, MarkerSeverity, Uri } from "./monaco.js";
import type { PlaygroundService } from "./service-worker.js";

export const LANGUAGE = "trellis";

export const uriOf = (file: string): Uri => Uri.from({ scheme: LANGUAGE, path: `/${file}` });

export function rangeOf({ start, end }: Range): IRange {
  return { startLineNumber: start.line, startColumn: start.column, endLineNumber: end.line, endColumn: end.column };
}

function markerOf({ severity, message, help, range }: Finding): editor.IMarkerData {
  return {
    ...rangeOf(range),
    severity: severity === "error" ? MarkerSeverity.Error : MarkerSeverity.Warning,
    message: help ? `${message}\n${help}` : message,
  };
}

/** Joins Monaco's text of the model, and of its imports, to the service in the worker. */
export class Connection {
  readonly model: editor.ITextModel;
  private imports: editor.ITextModel[] = [];
  private isChecking = false;
  private isStale = false;

  constructor(
    readonly service: Remote<PlaygroundService>,
    text: string,
    private readonly onFindings: (findings: Finding[]) => void,
  ) {
    this.model = editor.createModel(text, LANGUAGE, uriOf(MODEL_FILE));
    this.model.updateOptions({ tabSize: 2, indentSize: 2, insertSpaces: true });
  }

  documentOf(model: editor.ITextModel): Document {
    return { file: model.uri.path.slice(1), text: model.getValue() };
  }

  setImports(imports: Record<string, string>): void {
    for (const model of this.imports) model.dispose();
    this.imports = Object.entries(imports)
      .filter(([file]) => file !== MODEL_FILE)
      .map(([file, text]) => editor.createModel(text, LANGUAGE, uriOf(file)));
    void this.service.setImports(imports);
    void this.check();
  }

  /** One check runs at a time, so a slow model builds up no queue. */
  async check(): Promise<void> {
    this.isStale = true;
    if (this.isChecking) return;
    this.isChecking = true;
    try {
      while (this.isStale) {
        this.isStale = false;
        const version = this.model.getVersionId();
        const findings = await this.service.findings(this.documentOf(this.model));
        if (this.isStale || version !== this.model.getVersionId()) continue;
        editor.setModelMarkers(this.model, LANGUAGE, findings.map(markerOf));
        this.onFindings(findings);
      }
    } finally {
      this.isChecking = false;
    }
  }
}
