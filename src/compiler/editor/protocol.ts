/** What the editor service takes and gives: plain data, which can cross to a worker. */
export interface Document {
  file: string;
  text: string;
}

/** Counted from 1, in UTF-16 units. */
export interface Position {
  line: number;
  column: number;
}

export interface Range {
  file: string;
  start: Position;
  /** Just after the last character. */
  end: Position;
}

export interface Edit {
  range: Range;
  text: string;
}

export interface Fix {
  title: string;
  edits: Edit[];
}

export interface Finding {
  severity: "error" | "warning";
  code: string;
  message: string;
  help?: string;
  range: Range;
  /** For a fault in an imported file, where it lies. `range` is then the `import`. */
  origin?: Range;
  fixes: Fix[];
}

export interface Suggestion {
  label: string;
  /** Each is the name of a kind of completion in both Monaco and the Language Server Protocol. */
  kind: "Keyword" | "TypeParameter" | "Class" | "Function" | "Property" | "Variable" | "Field" | "EnumMember";
  /** Plain text. */
  detail?: string;
  markdown?: string;
  /** With tab stops such as `${1:name}`. Left out, the label is inserted. */
  snippet?: string;
}

export interface Completion {
  /** What a suggestion replaces. */
  range: Range;
  /** Best first. */
  suggestions: Suggestion[];
}

export interface Hover {
  range: Range;
  markdown: string;
}

export interface SignatureHelp {
  label: string;
  markdown: string;
  /** `offsets` bound an argument within the label. */
  arguments: { offsets: [number, number]; markdown: string }[];
  /** Past the last argument if none is being written. */
  active: number;
}

export interface OutlineEntry {
  name: string;
  detail: string;
  kind: "Module" | "Variable" | "Constant" | "Field" | "Struct" | "Event";
  range: Range;
  nameRange: Range;
  children: OutlineEntry[];
}

/** A sentence that says why not. */
export interface Refusal {
  refusal: string;
}

export const COMPLETION_TRIGGERS = [".", " "];
export const SIGNATURE_TRIGGERS = ["(", ","];
