import type { Span } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Name, Term } from "../grammar/syntax.js";
import type { Given, Nested, Parameter } from "../ir/graph.js";
import { axesOf, product } from "../ir/lookup.js";
import { resolveParameter } from "../ir/resolve-parameter.js";
import type { Context } from "./context.js";
import { parameterFor } from "./definitions.js";
import { repeated } from "./faults.js";
import { lowerPrior } from "./priors.js";
import { withShortLengths } from "./segments/duration.js";
import { lowerConstant } from "./terms/lower.js";
import { isMeasured, measured } from "./terms/value.js";

/** A larger table is never built: the planner refuses it, with its size. */
const MOST_CHECKED_ENTRIES = 2 ** 25;

/** Where a row or an entry of a list was written, as closely as the text shows it. */
export function spanWithin(term: Term, path: number[]): Span {
  return path.reduce((part, position) => (part.kind === "list" && part.items[position]) || part, term).span;
}

/** Attaches `init`, `fix` and `prior` statements to their parameters, and checks them there. */
export class Givens {
  private readonly terms = new Map<Given<number | null>, Term>();

  constructor(private readonly context: Context) {}

  attachAll(): void {
    const { reporter, statements, graph } = this.context;
    const seen = new Map<string, Name>();
    for (const statement of statements) {
      if (statement.kind !== "init" && statement.kind !== "fix" && statement.kind !== "prior") continue;
      reporter.attempt(() => {
        const { kind, name } = statement;
        const first = seen.get(`${kind} ${name.text}`);
        if (first) repeated(`${quoted(name.text)} has a second ${quoted(kind)}`, name.span, first.span);
        seen.set(`${kind} ${name.text}`, name);
        const parameter = parameterFor(this.context, name);
        if (statement.kind === "prior")
          parameter.prior = lowerPrior(this.context, statement.distribution, parameter, this.given.bind(this));
        else if (kind === "fix") parameter.fixed = this.fixedOf(statement.value, parameter);
        else parameter.init = this.given(statement.value, this.fullValue(statement.value, "the value of an `init`"));
      });
    }
    for (const parameter of graph.parameters) this.check(parameter);
  }

  private given<Leaf extends number | null>(term: Term, value: Nested<Leaf>): Given<Leaf> {
    const given = { value, span: term.span };
    this.terms.set(given, term);
    return given;
  }

  private fixedOf(term: Term, { name, fixed }: Parameter): Given<number | null> {
    const value = withShortLengths(this.partialValue(term), fixed, (path, length) =>
      fail("out-of-range", `${quoted(name)} gives a probability to the length ${length}, which is below \`min\``, {
        place: spanWithin(term, path),
        help: "write 0 here, or lower `min`",
      }),
    );
    return this.given(term, value);
  }

  /** Lists are taken as they stand, so that a wrong shape is reported in terms of the parameter. */
  private fullValue(term: Term, what: string): Nested {
    if (term.kind === "list") return term.items.map((item) => this.fullValue(item, what));
    return lowerConstant(this.context, term, what);
  }

  private partialValue(term: Term): Nested<number | null> {
    if (term.kind === "list") return term.items.map((item) => this.partialValue(item));
    return term.kind === "blank" ? null : lowerConstant(this.context, term, "the value of a `fix`");
  }

  /** A parameter over a `symbol` is checked when the data has given the symbol its values. */
  private check(parameter: Parameter): void {
    const { graph, reporter } = this.context;
    if (!parameter.init && !parameter.fixed && !parameter.prior) return;
    const lengths = measured(graph, axesOf(parameter));
    if (!isMeasured(lengths) || product(lengths) > MOST_CHECKED_ENTRIES) return;
    const { diagnostics } = resolveParameter(graph, parameter, (given, path) => {
      const term = this.terms.get(given);
      return term ? spanWithin(term, path) : given.span;
    });
    for (const diagnostic of diagnostics) reporter.add(diagnostic);
  }
}
