import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { fitSummary } from "../report/fit-summary.js";
import { type FitRecord, informationCriteria } from "../runtime/fit-record.js";
import { type ParameterValues, valuesOfTheta } from "../runtime/parameter-values.js";
import { drawColumns } from "../runtime/posterior/draw-columns.js";
import { storedDraws } from "../runtime/posterior/thinning.js";
import type { Program } from "../runtime/program.js";
import type { Columns } from "../runtime/queries/columns.js";
import { adaptedFit } from "./adapt.js";
import { type Message, messagesOf, type Recipe } from "./compilation.js";
import type { Data } from "./data.js";
import { fitFileText, readFitFile } from "./fit-file.js";
import { checkOptions } from "./option-rules.js";
import type { WarningOptions } from "./options.js";
import { Queries } from "./queries.js";

/** What `trellis fit --json` prints. */
export interface FitResult extends FitRecord {
  converged: boolean;
  aic: number;
  bic: number;
  /** Those that were set for the fit. */
  constants: Record<string, number>;
  /** The values of each discrete name, in the order that `params` uses. */
  values: Record<string, string[]>;
  params: ParameterValues;
}

export class FittedModel extends Queries {
  /** @internal */
  constructor(
    private readonly program: Program,
    recipe: Recipe,
    private readonly record: FitRecord,
    /** Empty for a fit that was loaded. */
    readonly warnings: readonly Message[],
    private readonly chains: Float64Array[][] = [],
  ) {
    super(program.model, recipe, storedDraws(chains));
  }

  /** @internal */
  protected programFor(): Program {
    return this.program;
  }

  /** @internal What the views are made from. */
  get parts(): { program: Program; recipe: Recipe; record: FitRecord; chains: Float64Array[][] } {
    return { program: this.program, recipe: this.recipe, record: this.record, chains: this.chains };
  }

  get logLikelihood(): number {
    return this.record.logLikelihood;
  }

  get params(): ParameterValues {
    return valuesOfTheta(this.program.space, this.program.theta);
  }

  get result(): FitResult {
    const { method, trace, estimates, ...rest } = structuredClone(this.record);
    return {
      method,
      converged: rest.stop === "converged",
      ...rest,
      ...informationCriteria(this.record),
      trace,
      constants: { ...this.recipe.constants },
      values: Object.fromEntries(this.graph.domains.map(({ name, values }) => [name, [...(values ?? [])]])),
      params: this.params,
      ...(estimates && { estimates }),
    };
  }

  /** A row for each draw of a Bayesian fit. A fit that was loaded has only those that its file holds. */
  draws(): Columns {
    if (this.chains.length > 0) return drawColumns(this.program, this.chains);
    return fail("no-draws", `a fit by ${quoted(this.record.method)} has no draws`, {
      help: "use `gibbs`, `vb` or `svi`",
    });
  }

  /** Labelled parameter tables, why the fit stopped, and AIC and BIC or a description of the posterior. */
  summary(): string {
    return fitSummary(this.program, this.record);
  }

  /**
   * A new fit, in which the segments' latent has its posterior given this data as its prior. The segments come from
   * the data's labels, or else from its best path.
   */
  adapt(data: Data, options: WarningOptions = {}): FittedModel {
    checkOptions(options, []);
    return this.guarded(() => {
      const { program, record, warnings } = adaptedFit(this.program, this.record, data);
      this.warner(options)(warnings);
      return new FittedModel(program, this.recipe, record, messagesOf(warnings, this.recipe.sources));
    });
  }

  /** The text of a fit file. */
  save(): string {
    return fitFileText(this.program, this.recipe, this.record, this.stored);
  }
}

/** Validates the text of a fit file. `file` names it in errors. */
export function loadFit(text: string, file = "fit.json"): FittedModel {
  const { program, recipe, record, draws } = readFitFile(text, file);
  return new FittedModel(program, recipe, record, [], draws);
}
