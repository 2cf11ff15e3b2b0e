export interface Problem {
  severity: "error" | "warning";
  message: string;
  help?: string;
  /** Counted from 1. */
  line: number;
  column: number;
}

export interface EditorOptions {
  text: string;
  /** The files that the model may import, by name. */
  imports: Record<string, string>;
  isDark: boolean;
  /** For the user's own edits. */
  onChange(text: string): void;
  onProblems(problems: Problem[]): void;
  /** Ctrl+Enter was pressed. */
  onRun(): void;
}

export interface Editor {
  /** Does nothing if the text is the same. It can be undone. */
  setText(text: string): void;
  setImports(imports: Record<string, string>): void;
  setDark(isDark: boolean): void;
  reveal(line: number, column: number): void;
  format(): void;
}

export declare function mountEditor(holder: HTMLElement, options: EditorOptions): Editor;
