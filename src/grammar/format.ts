import { type IToken, tokenMatcher } from "chevrotain";
import { TrellisError } from "../diagnostics/trellis-error.js";
import { isCloser, isOpener, type Line } from "./lines.js";
import { parse } from "./parse.js";
import { Blank, From, lineOf, Numeral, Per, Text, Word } from "./tokens.js";

const INDENT = "  ";

/** Writes rows of text, and puts each comment back before the first token that followed it. */
class Page {
  private readonly rows: string[] = [];
  private readonly comments: IToken[];
  /** The source line of the last thing written. */
  private line = 0;
  private isAtBlockStart = true;

  constructor(comments: IToken[]) {
    this.comments = comments.toReversed();
  }

  hasCommentBefore(token: IToken): boolean {
    return (this.comments.at(-1)?.startOffset ?? Infinity) < token.startOffset;
  }

  flushComments(before: number, depth: number): void {
    for (let comment = this.comments.at(-1); comment && comment.startOffset < before; comment = this.comments.at(-1)) {
      if (lineOf(comment) === this.line) this.rows[this.rows.length - 1] += ` ${comment.image.trimEnd()}`;
      else this.startRow(comment, comment.image.trimEnd(), depth, true);
      this.comments.pop();
    }
  }

  startRow(token: IToken, text: string, depth: number, keepsGap: boolean): void {
    if (keepsGap && !this.isAtBlockStart && lineOf(token) > this.line + 1) this.rows.push("");
    this.rows.push(INDENT.repeat(depth));
    this.append(token, text);
  }

  append(token: IToken, text: string): void {
    this.rows[this.rows.length - 1] += text;
    this.line = lineOf(token);
    this.isAtBlockStart = false;
  }

  openBlock(brace: IToken): void {
    this.append(brace, " {");
    this.isAtBlockStart = true;
  }

  toString(): string {
    return this.rows.map((row) => `${row}\n`).join("");
  }
}

type Role = "keyword" | "value" | "sign" | "tight" | "other";

/** What a token does, as far as spacing cares. A value can end an operand. */
function roleOf(token: IToken, previous: IToken | undefined, previousRole: Role): Role {
  const { image, tokenType } = token;
  if ((tokenType === From || tokenType === Per) && previousRole === "value") return "keyword";
  if (image === "." || image === ".." || image === "^") return "tight";
  if (image === "-" && previousRole !== "value") return "sign";
  if ((image === "-" || image === "+") && previous?.image === "t") return "tight";
  return isCloser(token) || [Word, Numeral, Text, Blank].some((type) => tokenMatcher(token, type)) ? "value" : "other";
}

function isSpaced(token: IToken, role: Role, previous: IToken, previousRole: Role): boolean {
  if (role === "tight" || previousRole === "tight" || previousRole === "sign") return false;
  if (isOpener(previous) || isCloser(token) || token.image === "," || token.image === ":") return false;
  return !(isOpener(token) && previousRole === "value");
}

/** Keeps the statement's own line breaks, since they lay out matrices and long sums. */
function writeStatement(
  page: Page,
  tokens: IToken[],
  depth: number,
  { isStage, isInline }: { isStage: boolean; isInline: boolean },
): void {
  let previousRole: Role = "other";
  let rowDepth = depth;
  /** The depth of the row on which each open bracket stands. */
  const brackets: number[] = [];
  tokens.forEach((token, i) => {
    const previous = tokens[i - 1];
    const role = i === 0 && !isStage ? "keyword" : roleOf(token, previous, previousRole);
    // `1.` would run into a following `..`.
    const text = token.tokenType === Numeral ? token.image.replace(/\.$/, ".0") : token.image;
    if (i === 0 && isInline) {
      page.append(token, ` ${text}`);
    } else if (i === 0 || lineOf(token) > lineOf(previous)) {
      const inner = i === 0 ? depth : (brackets.at(-1) ?? depth) + 1;
      rowDepth = isCloser(token) ? inner - 1 : inner;
      page.flushComments(token.startOffset, inner);
      page.startRow(token, text, rowDepth, i === 0);
    } else {
      page.append(token, isSpaced(token, role, previous, previousRole) ? ` ${text}` : text);
    }
    if (isOpener(token)) brackets.push(rowDepth);
    if (isCloser(token)) brackets.pop();
    previousRole = role;
  });
}

/** A `fit` block with one short stage and no comment stands on one line. */
function fitsOnOneLine(page: Page, [stage, end]: Line[]): boolean {
  if (stage.tokens.length === 0 || end.tokens.length > 0 || !end.brace || page.hasCommentBefore(end.brace))
    return false;
  return stage.tokens.every((token) => lineOf(token) === lineOf(stage.tokens[0]));
}

/** The canonical layout of a model file. Throws a `TrellisError` if it has syntax errors. */
export function format(source: string, file: string): string {
  const { lines, comments, diagnostics } = parse(source, file);
  if (diagnostics.length > 0) throw new TrellisError(diagnostics, { [file]: source });
  const page = new Page(comments);
  let depth = 0;
  let fit = { isStage: false, isInline: false };
  lines.forEach(({ tokens, brace }, i) => {
    writeStatement(page, tokens, depth, fit);
    if (!brace) return;
    if (tokens.length > 0) {
      page.openBlock(brace);
      depth++;
      if (tokens[0].image === "fit") fit = { isStage: true, isInline: fitsOnOneLine(page, lines.slice(i + 1, i + 3)) };
      return;
    }
    page.flushComments(brace.startOffset, depth--);
    if (fit.isInline) page.append(brace, " }");
    else page.startRow(brace, "}", depth, false);
    fit = { isStage: false, isInline: false };
  });
  page.flushComments(Infinity, 0);
  return page.toString();
}
