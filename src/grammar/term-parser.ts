import { EmbeddedActionsParser, type IToken, type ParserMethod, type TokenType } from "chevrotain";
import type { Span } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import type { Argument, Call, MapLiteral, Name, Operator, Term } from "./syntax.js";
import * as tokens from "./tokens.js";

const DEEPEST_NESTING = 64;

export type Rule<Result> = ParserMethod<[], Result>;

export function unquoted(image: string): string {
  return image.slice(1, -1).replace(/\\(["\\])/g, "$1");
}

/** The grammar of expressions. Each `ERR_MSG` completes the sentence "expected ...". */
export class TermParser extends EmbeddedActionsParser {
  private file = "";
  private depth = 0;
  /** The last token of each line of text in the statement. */
  private lineEnds = new Map<number, IToken>();

  load(file: string, statement: IToken[]): void {
    this.input = statement;
    this.file = file;
    this.depth = 0;
    this.lineEnds = new Map();
    for (const token of statement) this.lineEnds.set(tokens.lineOf(token), token);
  }

  protected next(): IToken {
    return this.ACTION(() => this.LA(1));
  }

  /** From `first` to the token just read, cut at the end of the first line. */
  protected since(first: IToken): Span {
    return this.ACTION(() => {
      const last = this.LA(0);
      return tokens.spanOf(
        this.file,
        first,
        last.startLine === first.startLine ? last : this.lineEnds.get(tokens.lineOf(first)),
      );
    });
  }

  /** Items between brackets, with commas between them and perhaps after the last. */
  protected enclosed<Item>(open: TokenType, item: () => Item, close: TokenType, what: string): Item[] {
    const items: Item[] = [];
    let isSeparated = true;
    this.consume(8, open, { ERR_MSG: `\`${open.PATTERN}\`` });
    this.many(8, {
      GATE: () => isSeparated,
      DEF: () => {
        items.push(item());
        isSeparated = this.option(8, () => this.consume(8, tokens.Comma)) !== undefined;
      },
    });
    this.consume(8, close, { ERR_MSG: `${isSeparated ? what : "`,`"} or \`${close.PATTERN}\`` });
    return items;
  }

  private descend(): void {
    if (++this.depth <= DEEPEST_NESTING) return;
    fail("too-deep", `this expression is nested more than ${DEEPEST_NESTING} levels deep`, {
      place: tokens.spanOf(this.file, this.LA(0)),
      help: "give its inner parts names with `let`",
    });
  }

  private chain(operator: TokenType, operand: Rule<Term>): Term {
    const start = this.next();
    const first = this.SUBRULE(operand);
    const rest: { operator: Operator; operand: Term; span: Span }[] = [];
    this.MANY(() => {
      const sign = this.CONSUME(operator);
      const span = this.since(sign);
      rest.push({ operator: sign.image as Operator, span, operand: this.SUBRULE2(operand) });
    });
    return rest.length === 0 ? first : { kind: "chain", first, rest, span: this.since(start) };
  }

  protected word: Rule<Name> = this.RULE("word", () => {
    const token = this.CONSUME(tokens.Word, { ERR_MSG: "a name" });
    return { text: token.image.normalize(), span: this.since(token) };
  });

  protected dottedName: Rule<Name> = this.RULE("dottedName", () => {
    const start = this.next();
    const parts = [this.SUBRULE(this.word).text];
    this.MANY(() => {
      this.CONSUME(tokens.Dot);
      parts.push(this.SUBRULE2(this.word).text);
    });
    return { text: parts.join("."), span: this.since(start) };
  });

  protected term: Rule<Term> = this.RULE("term", () => this.chain(tokens.Additive, this.product));

  private product: Rule<Term> = this.RULE("product", () => this.chain(tokens.Multiplicative, this.signed));

  /** A minus binds less tightly than `^`, which groups to the right. */
  private signed: Rule<Term> = this.RULE("signed", (): Term => {
    const start = this.next();
    const outerDepth = this.depth;
    this.ACTION(() => this.descend());
    const minus = this.OPTION(() => this.CONSUME(tokens.Minus));
    const base = this.next();
    let term = this.SUBRULE(this.atom);
    this.MANY(() => {
      const indices = this.SUBRULE(this.squareList);
      this.ACTION(() => this.descend());
      term = { kind: "index", of: term, indices, span: this.since(base) };
    });
    this.OPTION2(() => {
      const span = this.since(this.CONSUME(tokens.Caret));
      const rest = [{ operator: "^" as const, span, operand: this.SUBRULE(this.signed) }];
      term = { kind: "chain", first: term, rest, span: this.since(base) };
    });
    this.depth = outerDepth;
    if (!minus) return term;
    const span = this.since(start);
    return term.kind === "number" ? { ...term, value: 0 - term.value, span } : { kind: "negate", of: term, span };
  });

  private atoms = {
    ERR_MSG: "a value",
    DEF: [
      (): Term => {
        const token = this.CONSUME(tokens.Numeral);
        return { kind: "number", value: Number(token.image), span: this.since(token) };
      },
      (): Term => {
        const start = this.next();
        const callee = this.SUBRULE(this.dottedName);
        const given = this.OPTION(() => this.SUBRULE(this.argumentList));
        const span = this.since(start);
        return given ? { kind: "call", callee, arguments: given, span } : { kind: "name", text: callee.text, span };
      },
      (): Term => {
        const start = this.next();
        return { kind: "list", items: this.SUBRULE(this.squareList), span: this.since(start) };
      },
      (): Term => {
        const token = this.CONSUME(tokens.Text);
        return { kind: "string", text: unquoted(token.image).normalize(), span: this.since(token) };
      },
      (): Term => {
        const start = this.CONSUME(tokens.OpenRound);
        const inner = this.SUBRULE(this.term);
        this.CONSUME(tokens.CloseRound, { ERR_MSG: "`)`" });
        return { ...inner, span: this.since(start) };
      },
      (): Term => ({ kind: "blank", span: this.since(this.CONSUME(tokens.Blank)) }),
      (): Term => this.SUBRULE(this.mapLiteral),
    ].map((ALT) => ({ ALT })),
  };

  private atom: Rule<Term> = this.RULE("atom", () => this.OR(this.atoms));

  protected squareList: Rule<Term[]> = this.RULE("squareList", () =>
    this.enclosed(tokens.OpenSquare, () => this.SUBRULE(this.term), tokens.CloseSquare, "a value"),
  );

  private mapLiteral: Rule<MapLiteral> = this.RULE("mapLiteral", (): MapLiteral => {
    const start = this.next();
    const entry = (): MapLiteral["entries"][number] => {
      const key = this.SUBRULE(this.term);
      this.CONSUME(tokens.Colon, { ERR_MSG: "`:` and what this value maps to" });
      return { key, value: this.SUBRULE2(this.term) };
    };
    const entries = this.enclosed(tokens.OpenCurly, entry, tokens.CloseCurly, "a value");
    return { kind: "map", entries, span: this.since(start) };
  });

  private argumentList: Rule<Argument[]> = this.RULE("argumentList", () => {
    const argument = (): Argument => {
      const name = this.OPTION({
        GATE: () => this.LA(2).tokenType === tokens.Colon,
        DEF: () => {
          const word = this.SUBRULE(this.word);
          this.CONSUME(tokens.Colon);
          return word;
        },
      });
      return { name, value: this.SUBRULE(this.term) };
    };
    return this.enclosed(tokens.OpenRound, argument, tokens.CloseRound, "an argument");
  });

  call: Rule<Call> = this.RULE("call", (): Call => {
    const start = this.next();
    const callee = this.SUBRULE(this.word);
    return { kind: "call", callee, arguments: this.SUBRULE(this.argumentList), span: this.since(start) };
  });
}
