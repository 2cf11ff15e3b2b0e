import { fail } from "../diagnostics/trellis-error.js";
import { nearest, quoted } from "../diagnostics/wording.js";
import type {
  DataStatement,
  DrawStatement,
  FeatureStatement,
  LetStatement,
  Name,
  ParamStatement,
  SegmentStatement,
  Statement,
  ValueStatement,
  VariableStatement,
} from "../grammar/syntax.js";
import { didYouMean, repeated } from "./faults.js";
import type { LoadedModel } from "./load.js";
import { abandon, type Reporter } from "./reporter.js";
import { Blocks } from "./segments/blocks.js";

export type Declaration =
  DataStatement | LetStatement | VariableStatement | SegmentStatement | ParamStatement | ValueStatement<"net">;

/** The model's one flat namespace, and the statements that are about each name. */
export class Names {
  /** Every statement in reading order, those in a segment's block included. */
  readonly statements: Statement[] = [];
  readonly blocks = new Blocks();
  readonly declarations = new Map<string, Declaration>();
  readonly emits = new Map<string, DrawStatement<"emit">>();
  readonly starts = new Map<string, DrawStatement<"start">>();
  readonly guides = new Map<string, DrawStatement<"guide">>();
  readonly features = new Map<string, FeatureStatement>();
  /** Names in statements that could not be read. What rests on them is passed over in silence. */
  private readonly spoilt = new Set<string>();
  private readonly used = new Set<string>();
  private isComplete: boolean;

  constructor({ statements, isComplete }: LoadedModel, reporter: Reporter) {
    this.isComplete = isComplete;
    this.enterAll(statements, undefined, reporter);
    for (const { name } of this.features.values()) {
      const other = this.declarations.get(name.text)?.name;
      if (other)
        reporter.attempt(() =>
          repeated(`${quoted(name.text)} is declared twice`, name.span, other.span, "rename one of them"),
        );
    }
  }

  private enterAll(statements: Statement[], owner: SegmentStatement | undefined, reporter: Reporter): void {
    for (const statement of statements) {
      this.statements.push(statement);
      const isEntered = reporter.attempt(() => {
        this.blocks.place(statement, owner);
        this.enter(statement);
        return true;
      });
      if (statement.kind === "import") this.isComplete = false;
      if (statement.kind !== "segment") continue;
      if (isEntered) this.enterAll(statement.body, statement, reporter);
      else this.spoil(statement);
    }
  }

  private enter(statement: Statement): void {
    switch (statement.kind) {
      case "data":
      case "let":
      case "state":
      case "latent":
      case "segment":
      case "param":
      case "net":
        if (statement.name.text === "t") {
          this.spoil(statement);
          fail("reserved-name", "`t` is reserved for time", {
            place: statement.name.span,
            help: "choose another name",
          });
        }
        addOnce(this.declarations, statement, "is declared twice", "rename one of them");
        break;
      case "emit":
        addOnce(this.emits, statement, "is emitted twice");
        break;
      case "start":
        addOnce(this.starts, statement, "has two starts");
        break;
      case "broken":
        this.spoil(statement);
        break;
      case "feature":
        addOnce(this.features, statement, "is declared twice", "rename one of them");
        break;
      case "guide":
        addOnce(this.guides, statement, "has two guides");
    }
  }

  spoil(statement: Statement): void {
    if ("name" in statement) this.spoilt.add(statement.name.text);
    if (statement.kind === "broken") for (const name of statement.names) this.spoilt.add(name);
    if ("body" in statement) for (const inner of statement.body) this.spoil(inner);
  }

  isSpoilt(name: string): boolean {
    return this.spoilt.has(name) || !this.isComplete;
  }

  /** Whether an undeclared word is nearer to one of the values than to any declared name. */
  isMisspelling(word: string, values: string[]): boolean {
    if (this.declarations.has(word) || this.isSpoilt(word)) return false;
    const near = nearest(word, [...values, ...this.declarations.keys()]);
    return near === undefined || values.includes(near);
  }

  isUsed(name: string): boolean {
    return this.used.has(name);
  }

  /** `user` is the statement that asks: a name that only its own statement reads is still unused. */
  lookUp({ text, span }: Name, user?: string): Declaration {
    const declaration = this.declarations.get(text);
    if (declaration && text !== user) this.used.add(text);
    if (declaration) return declaration;
    if (this.isSpoilt(text)) abandon();
    return fail("unknown-name", `${quoted(text)} is not declared`, {
      place: span,
      ...didYouMean(text, this.declarations.keys(), "declare it with `data`, `state`, `latent`, `param` or `let`"),
    });
  }
}

function addOnce<Item extends { name: Name }>(
  items: Map<string, Item>,
  item: Item,
  fault: string,
  cure?: string,
): void {
  const { text, span } = item.name;
  const first = items.get(text);
  if (first) repeated(`${quoted(text)} ${fault}`, span, first.name.span, cure);
  items.set(text, item);
}
