import { error, type Span } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";
import { parse } from "../grammar/parse.js";
import { MOST_CHARACTERS } from "../grammar/size-limit.js";
import type { Name, Statement } from "../grammar/syntax.js";
import { standardModels } from "../stdlib/models/index.js";
import { didYouMean, repeated } from "./faults.js";
import type { Reporter } from "./reporter.js";

const DEEPEST_IMPORT = 32;
const MOST_IMPORTS = 256;
const STANDARD = "std/";

/** Finds the file that `import "path"` names. One file must always get the same `file`. */
export type ImportReader = (path: string, fromFile: string) => { file: string; source: string } | undefined;

export interface LoadedModel {
  name: Name;
  /** The model's statements, with each import replaced by what it brings. */
  statements: Statement[];
  /** False if an import failed, so that a name may be missing through no fault of its user. */
  isComplete: boolean;
}

const isModel = (statement: Statement): boolean =>
  statement.kind === "model" || (statement.kind === "broken" && statement.keyword === "model");

function standardFile(path: string): ReturnType<ImportReader> {
  const found = path.startsWith(STANDARD) ? standardModels.get(path.slice(STANDARD.length)) : undefined;
  return found && { file: path, source: found.source };
}

/** Reads a model file and all that it imports. */
export class Loader {
  readonly sources = new Map<string, string>();
  private readonly open: string[] = [];
  private readonly statements: Statement[] = [];
  private isComplete = true;

  constructor(
    private readonly reporter: Reporter,
    private readonly readImport?: ImportReader,
  ) {}

  load(source: string, file: string): LoadedModel {
    const outermost = this.read(source, file);
    const model = outermost.find((statement) => statement.kind === "model");
    const span = { file, line: 1, column: 1, length: 1 };
    const stray = outermost.find((statement) => !isModel(statement) && !["import", "let"].includes(statement.kind));
    // After a syntax error, a statement may only seem to be outside the block.
    if (!this.reporter.hasErrors && (!model || stray)) {
      const message = model ? "this statement is outside the model" : "this file has no model";
      const help = `put the statements inside \`model ${model?.name.text ?? "Name"} { ... }\``;
      this.reporter.add(error("no-model", message, { place: stray?.span ?? span, help }));
    }
    this.splice(outermost, file);
    return { name: model?.name ?? { text: "", span }, statements: this.statements, isComplete: this.isComplete };
  }

  private read(source: string, file: string): Statement[] {
    this.sources.set(file, source);
    const { statements, diagnostics } = parse(source, file);
    for (const diagnostic of diagnostics) this.reporter.add(diagnostic);
    return statements;
  }

  private splice(outermost: Statement[], file: string): void {
    this.open.push(file);
    const model = outermost.find(isModel);
    const statements = outermost.flatMap((each) => (each === model && "body" in each ? each.body : [each]));
    for (const statement of statements) {
      if (statement.kind === "import") {
        if (!this.reporter.attempt(() => this.bring(statement.path, statement.span))) this.isComplete = false;
      } else if (statement.kind === "model") {
        const first = (model ?? statement).span;
        this.reporter.attempt(() =>
          repeated("a file holds one model", statement.name.span, first, "move this one to a file of its own"),
        );
      } else {
        this.statements.push(statement);
      }
    }
    this.open.pop();
  }

  private bring(path: string, place: Span): true {
    const found = this.readImport?.(path, place.file) ?? standardFile(path);
    if (!found && path.startsWith(STANDARD)) {
      const names = [...standardModels.keys()].map((name) => STANDARD + name);
      const { help } = didYouMean(path, names, "`trellis new` lists the standard models");
      fail("missing-import", `there is no standard model ${quoted(path)}`, { place, help });
    }
    if (!found) {
      const help = this.readImport
        ? "the path is relative to the file that imports it"
        : "no other files can be read here; copy the definitions into this one";
      fail("missing-import", `cannot find ${quoted(path)}`, { place, help });
    }
    if (this.open.includes(found.file)) {
      const circle = [...this.open.slice(this.open.indexOf(found.file)), found.file].map(quoted).join(" → ");
      fail("cycle", `these files import each other: ${circle}`, { place, help: "remove one of the imports" });
    }
    if (this.open.length > DEEPEST_IMPORT) {
      fail("too-deep", `imports are nested more than ${DEEPEST_IMPORT} levels deep`, { place });
    }
    if (this.sources.has(found.file)) return true;
    if (this.sources.size > MOST_IMPORTS)
      fail("too-large", `the model imports more than ${counted(MOST_IMPORTS, "file")}`, { place });
    if ([...this.sources.values()].reduce((total, { length }) => total + length, found.source.length) > MOST_CHARACTERS)
      fail("too-large", `with its imports, the model has more than ${counted(MOST_CHARACTERS, "character")}`, {
        place,
      });
    this.splice(this.read(found.source, found.file), found.file);
    return true;
  }
}
