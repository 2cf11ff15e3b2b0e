import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { TrellisError } from "../../diagnostics/trellis-error.js";
import { type ParsedFile, parse } from "../../grammar/parse.js";
import type { Statement } from "../../grammar/syntax.js";
import { planFor } from "../../planner/plan.js";
import { type Lowering, lowerSource } from "../compile.js";
import type { ImportReader } from "../load.js";
import type { Document } from "./protocol.js";

export function statementsIn(statements: Statement[]): Statement[] {
  return statements.flatMap((each) => [each, ...("body" in each ? statementsIn(each.body) : [])]);
}

/** One text and its imports, compiled as far as they go. */
export class Analysis {
  readonly lowering: Lowering;
  /** Each import that was tried, and what it found. */
  readonly imports: { from: string; path: string; found: ReturnType<ImportReader> }[] = [];
  private readonly files = new Map<string, ParsedFile>();
  private planned: Diagnostic[] | undefined;

  constructor(
    readonly document: Document,
    readonly readImport: ImportReader,
  ) {
    this.lowering = lowerSource(document.text, {
      file: document.file,
      readImport: (path, from) => {
        const found = readImport(path, from);
        this.imports.push({ from, path, found });
        return found;
      },
    });
  }

  /** The compiler's, and then the planner's. */
  get diagnostics(): Diagnostic[] {
    this.planned ??= [...this.lowering.diagnostics, ...this.plannerDiagnostics()];
    return this.planned;
  }

  private plannerDiagnostics(): Diagnostic[] {
    try {
      if (this.lowering.graph) planFor(this.lowering.graph);
      return [];
    } catch (problem) {
      if (problem instanceof TrellisError) return problem.diagnostics;
      throw problem;
    }
  }

  parsed(file: string = this.document.file): ParsedFile {
    const parsed = this.files.get(file) ?? parse(this.lowering.sources[file], file);
    this.files.set(file, parsed);
    return parsed;
  }

  importedFile(path: string, from: string): string | undefined {
    return this.imports.find((entry) => entry.from === from && entry.path === path)?.found?.file;
  }

  isCurrent({ file, text }: Document): boolean {
    if (file !== this.document.file || text !== this.document.text) return false;
    return this.imports.every(({ from, path, found }) => this.readImport(path, from)?.source === found?.source);
  }
}
