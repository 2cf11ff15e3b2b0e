import { EOF, type IToken, tokenMatcher } from "chevrotain";
import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { TrellisError } from "../diagnostics/trellis-error.js";
import { nearest } from "../diagnostics/wording.js";
import { KEYWORDS } from "./keywords.js";
import { type Line, splitLines } from "./lines.js";
import { sizeError } from "./size-limit.js";
import { StatementParser } from "./statement-parser.js";
import type { Statement } from "./syntax.js";
import { unexpected, unknownStatement } from "./syntax-errors.js";
import { keywords, retyped, spanOf, tokenize, Word } from "./tokens.js";

const DEEPEST_BLOCK = 16;

export interface ParsedFile {
  statements: Statement[];
  diagnostics: Diagnostic[];
  /** For the formatter. */
  lines: Line[];
  comments: IToken[];
}

let sharedParser: StatementParser | undefined;

class FileParser {
  readonly diagnostics: Diagnostic[] = [];
  private readonly parser: StatementParser;
  private readonly file: string;

  constructor(file: string) {
    sharedParser ??= new StatementParser({ validate: false });
    this.parser = sharedParser;
    this.file = file;
  }

  private run<Node>(line: Line, input: IToken[], rule: () => Node): Node | undefined {
    this.parser.load(this.file, input);
    try {
      const node = rule();
      if (this.parser.errors.length === 0) return node;
      this.diagnostics.push(unexpected(this.file, line, this.parser.errors[0]));
    } catch (fault) {
      if (!(fault instanceof TrellisError)) throw fault;
      this.diagnostics.push(...fault.diagnostics);
    }
    return undefined;
  }

  private broken({ tokens }: Line): Statement {
    const [first] = tokens;
    const keyword = nearest(first.image, KEYWORDS) ?? "";
    // A line may have lost its keyword, or have run into the next statement.
    const isNamed = (i: number): boolean =>
      i === 1 || (i === 0 ? !keywords.has(first.image) : keywords.has(tokens[i - 1].image));
    const names = tokens
      .filter((token, i) => isNamed(i) && tokenMatcher(token, Word))
      .map(({ image }) => image.normalize());
    return { kind: "broken", keyword, names, body: [], span: spanOf(this.file, first) };
  }

  private statement(line: Line): Statement {
    const [first] = line.tokens;
    const [keyword, rule] = [keywords.get(first.image), this.parser.statements.get(first.image)];
    if (!keyword || !rule) {
      this.diagnostics.push(unknownStatement(this.file, line.tokens));
      return this.broken(line);
    }
    const statement = this.run(line, line.tokens.with(0, retyped(first, keyword)), rule);
    if (!statement) return this.broken(line);
    const takesBlock = "body" in statement || statement.kind === "fit";
    if (takesBlock === (line.brace !== undefined)) return statement;
    const token = line.brace ?? retyped(first, EOF);
    this.diagnostics.push(
      unexpected(this.file, line, { token, message: takesBlock ? "`{`" : "the end of the statement" }),
    );
    return this.broken(line);
  }

  private report(code: string, message: string, token: IToken, help: string): void {
    this.diagnostics.push(error(code, message, { place: spanOf(this.file, token), help }));
  }

  parse(lines: Line[]): Statement[] {
    const statements: Statement[] = [];
    const blocks: { owner: Statement; brace: IToken }[] = [];
    for (const line of lines) {
      const { brace } = line;
      if (brace && line.tokens.length === 0) {
        // After another error, an unmatched brace is most likely its echo.
        if (!blocks.pop() && this.diagnostics.length === 0)
          this.report("syntax", "this `}` closes nothing", brace, "remove it");
        continue;
      }
      const owner = blocks.at(-1)?.owner;
      const inFit = owner?.kind === "fit" || (owner?.kind === "broken" && owner.keyword === "fit");
      if (inFit && !brace && !keywords.has(line.tokens[0].image)) {
        const stage = this.run(line, line.tokens, () => this.parser.call());
        if (stage && owner.kind === "fit") owner.stages.push(stage);
        continue;
      }
      if (inFit) {
        this.report(
          "syntax",
          "a `fit` block holds only stages",
          line.tokens[0],
          "close the block with `}` before this line",
        );
        blocks.pop();
      }
      const statement = this.statement(line);
      const parent = blocks.at(-1)?.owner;
      (parent && "body" in parent ? parent.body : statements).push(statement);
      if (!brace) continue;
      blocks.push({ owner: statement, brace });
      if (blocks.length > DEEPEST_BLOCK) {
        this.report(
          "too-deep",
          `blocks are nested more than ${DEEPEST_BLOCK} levels deep`,
          brace,
          "close each block with `}`",
        );
        return statements;
      }
    }
    const open = blocks.at(-1);
    if (open && this.diagnostics.length === 0)
      this.report("syntax", "this `{` is never closed", open.brace, "add `}` at the end of the block");
    return statements;
  }
}

/** Never throws for a fault in the text: a line that does not parse becomes a `broken` statement. */
export function parse(source: string, file: string): ParsedFile {
  const refusal = sizeError(source, file);
  if (refusal) return { statements: [], diagnostics: [refusal], lines: [], comments: [] };
  const { tokens, comments } = tokenize(source.replace(/^\uFEFF/, ""));
  const lines = splitLines(tokens);
  const parser = new FileParser(file);
  return { statements: parser.parse(lines), diagnostics: parser.diagnostics, lines, comments };
}
