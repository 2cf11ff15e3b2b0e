import { warning } from "../../diagnostics/diagnostic.js";
import { quoted } from "../../diagnostics/wording.js";
import type { FeatureStatement } from "../../grammar/syntax.js";
import { FEATURES, withJoinedValues } from "../../ir/features.js";
import type { Factor, FeatureTerm, Frames, Graph, Reference, Variable } from "../../ir/graph.js";
import { baseOf, variableNamed } from "../../ir/lookup.js";
import { distinct, keyOf, selectorsIn } from "../../ir/walk.js";
import type { Context } from "../context.js";
import { checkLags } from "../segments/reads.js";
import { largestLag } from "../terms/time.js";
import { checkSegmentReads, checkUndrawn, scoredSegment } from "./blocks.js";
import { lowerFeature } from "./terms.js";

function hiddenReads({ per, indicators, value, net }: FeatureTerm): Reference[] {
  const selectors = [...per, ...indicators, ...selectorsIn([value]), ...(net?.labels ?? [])];
  return distinct(selectors.map(baseOf).filter(({ op }) => op === "variable"));
}

/**
 * Gathers terms into few factors. A term that links a state without a `~` to the frame before weighs that state's arcs.
 * The others weigh its nodes, with one factor for all that read the same hidden values.
 */
class Gathering {
  private readonly steps = new Map<string, FeatureTerm[]>();
  private readonly others = new Map<string, Factor & { features: FeatureTerm[] }>();

  constructor(
    private readonly graph: Graph,
    private readonly undrawn: Variable[],
  ) {}

  add(term: FeatureTerm, { name, span }: FeatureStatement): void {
    const reads = hiddenReads(term);
    const from = largestLag(reads);
    const [present, second] = reads.filter(({ name: own, lag }) => lag === 0 && !this.isConstant(own));
    const stepped = this.undrawn.find((variable) => variable.name === present?.name && variable.scope === "frame");
    const frames = { from, until: null };
    const target = { op: "constant" as const, value: 0 };
    const factor = { name: name.text, family: FEATURES, target, arguments: {}, features: [term], frames, span };
    checkLags(this.graph, factor);
    if (from === 1 && stepped && !second) {
      this.addStep(stepped.name, term);
    } else this.merge(factor, reads);
  }

  /** A term that reads the label before, and no segment function, weighs the arcs between labels. The others weigh whole segments. */
  addToSegment(term: FeatureTerm, { name, span }: FeatureStatement, within: string): void {
    const reads = hiddenReads(term);
    checkSegmentReads(this.graph, reads, within, span);
    const factor = { name: name.text, family: FEATURES, arguments: {}, features: [term], span };
    if (largestLag(reads) === 0 || term.summaries) {
      this.merge({ ...factor, target: { op: "constant", value: 0 }, within, frames: "once" }, reads);
    } else if (this.undrawn.some((variable) => variable.name === within)) this.addStep(within, term);
    else {
      const target = { op: "variable" as const, name: within, lag: 0 };
      this.merge({ ...factor, name: within, target, frames: { from: 1, until: null } }, [target, ...reads]);
    }
  }

  private addStep(name: string, term: FeatureTerm): void {
    this.steps.set(name, [...(this.steps.get(name) ?? []), term]);
  }

  private merge(factor: Factor & { features: FeatureTerm[] }, reads: Reference[]): void {
    const key = [factor.within, ...reads.map(keyOf).sort()].join();
    const alike = this.others.get(key);
    if (alike) alike.features.push(...factor.features);
    else this.others.set(key, factor);
  }

  private isConstant(name: string): boolean {
    const { scope, within } = variableNamed(this.graph, name);
    return scope === "sequence" && !within;
  }

  private drawing({ name, scope, within, span }: Variable): Factor[] {
    const draw = (frames: Frames, features: FeatureTerm[] = []): Factor => ({
      name,
      family: FEATURES,
      target: { op: "variable", name, lag: 0 },
      ...(within && { within }),
      arguments: {},
      features,
      frames,
      span,
    });
    if (scope === "sequence") return [draw("once")];
    // A state with labels is part of the path, and not a mixture that decoding sums out.
    const step =
      this.steps.get(name) ?? (this.graph.labels.some(({ of }) => baseOf(of).name === name) ? [] : undefined);
    return step
      ? [draw({ from: 0, until: 1 }), draw({ from: 1, until: null }, step)]
      : [draw({ from: 0, until: null })];
  }

  factors(): Factor[] {
    return [...this.undrawn.flatMap((variable) => this.drawing(variable)), ...this.others.values()];
  }
}

/** The factors of all `feature` statements, and those that let the variables without a `~` take any value. */
export function featureFactors(context: Context): Factor[] {
  const { graph, names, reporter } = context;
  if (names.features.size === 0) return [];
  const undrawn = graph.variables.filter(({ name }) => {
    const declaration = names.declarations.get(name);
    return declaration && "draw" in declaration ? !declaration.draw : true;
  });
  for (const variable of undrawn) reporter.attempt(() => checkUndrawn(context, variable));
  const gathering = new Gathering(graph, undrawn);
  for (const statement of names.features.values()) {
    const isLowered = reporter.attempt(() => {
      const segment = scoredSegment(context, statement);
      const terms = lowerFeature(context, statement, segment);
      for (const term of terms) {
        if (segment) gathering.addToSegment(term, statement, segment.name);
        else gathering.add(term, statement);
      }
      if (segment || terms.some((term) => hiddenReads(term).length > 0)) return true;
      const message = `${quoted(statement.name.text)} reads no hidden variable, so it weighs every path alike`;
      reporter.add(warning("unused", message, { place: statement.name.span, help: "add `per` and a variable" }));
      return true;
    });
    if (!isLowered) names.spoil(statement);
  }
  graph.domains = withJoinedValues(graph).domains;
  return gathering.factors();
}
