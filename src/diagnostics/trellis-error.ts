import { type Diagnostic, type DiagnosticDetails, error } from "./diagnostic.js";
import { renderDiagnostics, type Sources } from "./render.js";

/** A fault in the user's model, data or fit file. Any other exception is a bug in Trellis. */
export class TrellisError extends Error {
  readonly diagnostics: Diagnostic[];

  constructor(diagnostics: Diagnostic[], sources: Sources = {}) {
    super(renderDiagnostics(diagnostics, sources));
    this.name = "TrellisError";
    this.diagnostics = diagnostics;
  }
}

export function fail(code: string, message: string, details: DiagnosticDetails = {}): never {
  throw new TrellisError([error(code, message, details)]);
}
