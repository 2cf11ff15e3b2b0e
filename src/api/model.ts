import type { Graph } from "../ir/graph.js";
import { givenTheta } from "../runtime/parameter-values.js";
import type { Program } from "../runtime/program.js";
import { type Compiled, type CompileOptions, compileOrThrow, type Message, withExcerpts } from "./compilation.js";
import { type CrossValidation, type CrossValidationOptions, crossValidate } from "./cross-validation.js";
import type { Data } from "./data.js";
import { FittedModel } from "./fitted-model.js";
import { fit } from "./fitting.js";
import type { FitOptions } from "./options.js";
import { programOf } from "./programs.js";
import { Queries } from "./queries.js";
import { sentenceSources } from "./sentence-options.js";
import type { Shards } from "./shards/shards.js";

export class Model extends Queries {
  readonly warnings: readonly Message[];
  private asGiven: Program | undefined;

  /** @internal */
  constructor({ graph, recipe, warnings }: Compiled) {
    super(graph, recipe);
    this.warnings = warnings;
  }

  /** @internal */
  protected programFor(graph: Graph): Program {
    if (this.asGiven?.model !== graph) {
      const program = programOf(graph);
      this.asGiven = program.setParameters(givenTheta(program.space));
    }
    return this.asGiven;
  }

  fit(data: Data, options: FitOptions = {}): Promise<FittedModel> {
    return this.fitOn(data, options);
  }

  /** @internal With `shards`, `data` is their pilot. */
  async fitOn(data: Data, options: FitOptions, shards?: Shards): Promise<FittedModel> {
    const warnings: Message[] = [];
    const warn = this.warner({
      onWarning(message) {
        warnings.push(message);
        options.onWarning?.(message);
      },
    });
    try {
      const { program, record, draws } = await fit(this.graph, data, options, warn, shards);
      return new FittedModel(program, this.recipe, record, warnings, draws);
    } catch (problem) {
      throw withExcerpts(problem, { ...sentenceSources(options ?? {}), ...this.recipe.sources });
    }
  }

  /** Evaluates each fold of the sequences with a fit to the others. */
  async crossValidate(data: Data, options: CrossValidationOptions): Promise<CrossValidation> {
    try {
      return await crossValidate(this, data, options);
    } catch (problem) {
      throw withExcerpts(problem, { ...sentenceSources(options ?? {}), ...this.recipe.sources });
    }
  }
}

/** Throws a `TrellisError` that holds every error found. */
export function compile(source: string, options: CompileOptions = {}): Model {
  return new Model(compileOrThrow(source, options));
}
