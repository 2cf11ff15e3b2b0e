/** A stretch of one line of a file. Lines and columns count from 1; columns and lengths are in UTF-16 units. */
export interface Span {
  file: string;
  line: number;
  column: number;
  length: number;
}

/** Where a diagnostic points. A data file may have only a line, or only a name. */
export type Place = Pick<Span, "file"> & Partial<Span>;

export interface Diagnostic {
  severity: "error" | "warning";
  /** A stable name for the kind of fault, such as `unknown-name`. */
  code: string;
  message: string;
  place?: Place;
  /** Printed beside the underline. */
  label?: string;
  /** The cure. */
  help?: string;
  /** @internal Text that an editor may offer to put in the stead of what `place` covers. */
  replacement?: string;
}

export type DiagnosticDetails = Pick<Diagnostic, "place" | "label" | "help"> & { replacement?: string };

export function error(code: string, message: string, details: DiagnosticDetails = {}): Diagnostic {
  return { severity: "error", code, message, ...details };
}

export function warning(code: string, message: string, details: DiagnosticDetails = {}): Diagnostic {
  return { severity: "warning", code, message, ...details };
}
