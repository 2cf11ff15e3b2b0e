import type { Span } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Name, Statement } from "../grammar/syntax.js";
import { type Domain, type Factor, GRAPH_VERSION, type Graph } from "../ir/graph.js";
import type { LoadedModel } from "./load.js";
import { Names } from "./names.js";
import type { WrittenLayer } from "./nets/definition.js";
import { abandon, type Reporter } from "./reporter.js";
import type { Value } from "./terms/value.js";

const DEEPEST_TERM = 256;

type Subject = { name: Name };

/** The state of one compilation. Names may be used before they are declared, so each is lowered when first needed. */
export class Context {
  readonly graph: Graph;
  readonly names: Names;
  readonly statements: Statement[];
  readonly values = new Map<Subject, Value | undefined>();
  readonly factors = new Map<Subject, Factor[] | undefined>();
  readonly nets = new Map<Subject, WrittenLayer[] | undefined>();
  /** Each place where the text is read as a value of a domain. */
  readonly valueUses: { domain: Domain; value: string; span: Span }[] = [];
  /** The statements being lowered, outermost first. */
  private readonly pending: { subject: Subject; results: unknown }[] = [];
  private depth = 0;

  constructor(
    model: LoadedModel,
    readonly reporter: Reporter,
    readonly overrides: ReadonlyMap<string, number>,
  ) {
    this.names = new Names(model, reporter);
    this.statements = this.names.statements;
    this.graph = {
      format: "trellis-graph",
      version: GRAPH_VERSION,
      name: model.name.text,
      span: model.name.span,
      domains: [],
      streams: [],
      nets: [],
      variables: [],
      segments: [],
      labels: [],
      parameters: [],
      factors: [],
      schedule: [],
      scoring: {},
    };
  }

  /** The name that the statement being lowered is about. */
  get subject(): string | undefined {
    return this.pending.at(-1)?.subject.name.text;
  }

  /** Lowers a statement at most once. If that fails, the fault is reported once and all its users give up. */
  once<Result>(results: Map<Subject, Result | undefined>, subject: Subject, use: Span, work: () => Result): Result {
    if (results.has(subject)) return results.get(subject) ?? abandon();
    const start = this.pending.findIndex((entry) => entry.subject === subject && entry.results === results);
    if (start >= 0) {
      const circle = [...this.pending.slice(start), { subject }].map((entry) => quoted(entry.subject.name.text));
      fail("cycle", `${circle[0]} is defined in terms of itself`, {
        place: use,
        label: circle.length > 2 ? circle.join(" → ") : undefined,
        help: "only a `state` can depend on its own past, and a shared parameter is declared with `param`",
      });
    }
    this.pending.push({ subject, results });
    const result = this.reporter.attempt(work);
    this.pending.pop();
    results.set(subject, result);
    return result ?? abandon();
  }

  /** Bounds the compiler's recursion, which runs through definitions as well as brackets. */
  nested<Result>(place: Span, work: () => Result): Result {
    if (this.depth >= DEEPEST_TERM) {
      fail("too-deep", `definitions are nested more than ${DEEPEST_TERM} levels deep here`, {
        place,
        help: "write each `let` before those that use it",
      });
    }
    this.depth++;
    try {
      return work();
    } finally {
      this.depth--;
    }
  }
}
