import { defaultParserErrorProvider, type TokenType } from "chevrotain";
import { fail } from "../diagnostics/trellis-error.js";
import type { Keyword } from "./keywords.js";
import type { Draw, Name, Statement, Term, TypeSyntax, VariableStatement } from "./syntax.js";
import { type Rule, TermParser, unquoted } from "./term-parser.js";
import * as tokens from "./tokens.js";

type WithoutSpan<Node> = Node extends unknown ? Omit<Node, "span"> : never;

function namedType(term: Term): TypeSyntax {
  const [head, sizes] = term.kind === "index" ? [term.of, term.indices] : [term, []];
  if (head.kind === "name") return { kind: "named", name: head, sizes, span: term.span };
  return fail("syntax", "expected a type", {
    place: term.span,
    help: "types look like `real`, `real[3]`, `int`, `{a, b}`, `1..3` or `symbol`",
  });
}

/** The grammar of one statement, up to any block. `parse.ts` fills the blocks in. */
export class StatementParser extends TermParser {
  /** A rule for each keyword. */
  readonly statements = new Map<string, () => Statement>();

  constructor({ validate }: { validate: boolean }) {
    const errorMessageProvider = {
      ...defaultParserErrorProvider,
      buildNotAllInputParsedMessage: () => "the end of the statement",
      buildNoViableAltMessage: (fault: { customUserDescription?: string }) => fault.customUserDescription ?? "a value",
    };
    super(tokens.vocabulary, { maxLookahead: 1, skipValidations: !validate, errorMessageProvider });

    const name = (): Name => this.SUBRULE(this.word);
    const dotted = (): Name => this.SUBRULE(this.dottedName);
    const type = (): TypeSyntax => this.SUBRULE(this.typed);
    const from = (): Term[] => this.SUBRULE(this.columns);
    const draw = (): Draw => this.SUBRULE(this.draw);
    const value = (): Term => {
      this.CONSUME(tokens.Equals, { ERR_MSG: "`=` and a value" });
      return this.SUBRULE(this.term);
    };
    const variable = (): Omit<VariableStatement, "kind" | "span"> => ({
      name: name(),
      type: type(),
      from: from(),
      draw: this.OPTION(draw),
    });

    this.statement("model", () => ({ kind: "model", name: name(), body: [] }));
    this.statement("fit", () => ({ kind: "fit", stages: [] }));
    this.statement("import", () => {
      const path = this.CONSUME(tokens.Text, { ERR_MSG: "a file's name in double quotes" });
      return { kind: "import", path: unquoted(path.image) };
    });
    this.statement("data", () => ({ kind: "data", name: name(), type: type(), from: from() }));
    this.statement("let", () => ({ kind: "let", name: name(), value: value(), from: from() }));
    this.statement("state", () => ({ kind: "state", ...variable() }));
    this.statement("latent", () => ({ kind: "latent", ...variable() }));
    this.statement("segment", () => ({ kind: "segment", ...variable(), body: [] }));
    this.statement("duration", () => ({ kind: "duration", draw: draw() }));
    this.statement("start", () => ({ kind: "start", name: name(), draw: draw() }));
    this.statement("emit", () => ({ kind: "emit", name: name(), draw: draw() }));
    this.statement("guide", () => ({ kind: "guide", name: name(), draw: draw() }));
    this.statement("net", () => ({ kind: "net", name: name(), value: value() }));
    this.statement("init", () => ({ kind: "init", name: dotted(), value: value() }));
    this.statement("fix", () => ({ kind: "fix", name: dotted(), value: value() }));
    this.statement("prior", () => ({ kind: "prior", name: dotted(), distribution: this.SUBRULE(this.distribution) }));
    this.statement("param", () => ({
      kind: "param",
      name: name(),
      per: this.OPTION(() => this.SUBRULE(this.squareList)) ?? [],
      type: type(),
    }));
    this.statement("feature", () => {
      const feature = name();
      this.CONSUME(tokens.Equals, { ERR_MSG: "`=` and a value" });
      return { kind: "feature", name: feature, values: this.SUBRULE(this.terms), per: this.SUBRULE(this.per) };
    });
    this.performSelfAnalysis();
  }

  private statement(keyword: Keyword, body: () => WithoutSpan<Statement>): void {
    const ruleName = `${keyword}Statement`;
    const rule = this.RULE(ruleName, () => {
      const start = this.CONSUME(tokens.keywords.get(keyword) as TokenType);
      return { ...body(), span: this.since(start) };
    });
    this.statements.set(keyword, () => rule.call(this));
  }

  private terms: Rule<Term[]> = this.RULE("terms", () => {
    const terms = [this.SUBRULE(this.term)];
    this.MANY(() => {
      this.CONSUME(tokens.Comma);
      terms.push(this.SUBRULE2(this.term));
    });
    return terms;
  });

  private clause(word: TokenType): Term[] {
    const terms = this.OPTION(() => {
      this.CONSUME(word);
      return this.SUBRULE(this.terms);
    });
    return terms ?? [];
  }

  private columns: Rule<Term[]> = this.RULE("columns", () => this.clause(tokens.From));

  private per: Rule<Term[]> = this.RULE("perList", () => this.clause(tokens.Per));

  private distribution: Rule<Draw["distribution"]> = this.RULE("distribution", () => {
    this.CONSUME(tokens.Tilde, { ERR_MSG: "`~` and a distribution" });
    return this.SUBRULE(this.call);
  });

  private draw: Rule<Draw> = this.RULE("draw", () => ({
    distribution: this.SUBRULE(this.distribution),
    per: this.SUBRULE(this.per),
  }));

  private typed: Rule<TypeSyntax> = this.RULE("typed", () => {
    this.CONSUME(tokens.Colon, { ERR_MSG: "`:` and a type" });
    const start = this.next();
    const values = (): TypeSyntax => ({
      kind: "values",
      values: this.enclosed(tokens.OpenCurly, () => this.SUBRULE(this.term), tokens.CloseCurly, "a value"),
      span: this.since(start),
    });
    const rangeOrName = (): TypeSyntax => {
      const from = this.SUBRULE2(this.term);
      const to = this.OPTION(() => {
        this.CONSUME(tokens.Range);
        return this.SUBRULE3(this.term);
      });
      return this.ACTION(() => (to ? { kind: "range", from, to, span: this.since(start) } : namedType(from)));
    };
    // A brace could also open a map, which is no type; the first alternative wins.
    return this.OR({ DEF: [{ ALT: values }, { ALT: rangeOrName }], ERR_MSG: "a type", IGNORE_AMBIGUITIES: true });
  });
}
