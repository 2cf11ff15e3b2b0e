import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import type { Graph } from "../ir/graph.js";
import { domainOf } from "../ir/lookup.js";
import { type Binding, bind } from "../runtime/binding/bind.js";
import type { Draws } from "../runtime/posterior/averaging.js";
import { priorSampler } from "../runtime/posterior/prior-sampler.js";
import type { Program } from "../runtime/program.js";
import type { Columns } from "../runtime/queries/columns.js";
import { covariatesOf, type SampleRequest, sample, sampleWarnings } from "../runtime/queries/sample.js";
import { randomStream, shuffled } from "../stdlib/numerics/random.js";
import { type Data, tablesOf } from "./data.js";
import { OptionError } from "./option-error.js";
import type { SampleOptions } from "./options.js";
import { programOf } from "./programs.js";

export function bindCovariates(graph: Graph, covariates: Data | undefined): Binding | undefined {
  if (!covariates) return undefined;
  const streams = covariatesOf(graph);
  if (streams.length === 0) fail("no-covariates", "covariates were given, but the model reads none");
  return bind(graph, tablesOf(covariates), [], streams);
}

/** `programFor` gives the program with its parameters set, which a sample from the prior does without. */
export function sampled(
  model: Graph,
  programFor: (graph: Graph) => Program,
  draws: Draws,
  options: SampleOptions,
): { columns: Columns; warnings: Diagnostic[] } {
  const { length, count, prior, seed = 0 } = options;
  if (options.like && !prior) throw new OptionError("like", "is for a sample from the prior");
  if (prior && options.draws !== undefined) throw new OptionError("draws", "is not for a sample from the prior");
  const collecting = model.labels.filter(({ of }) => !domainOf(model, of).values);
  const like = options.like && bind(model, tablesOf(options.like), collecting);
  const covariates = bindCovariates(like?.graph ?? model, options.covariates);
  const graph = covariates?.graph ?? like?.graph ?? model;
  const program = prior ? programOf(graph, "list the values in the type, or give data as `like`") : programFor(graph);
  const request: SampleRequest = { length, count, seed, covariates: covariates?.data };
  if (prior) {
    const draw = priorSampler(program, like?.data);
    request.parameters = (s) => draw(randomStream(seed, "prior", s));
  } else if (draws.length > 0) {
    const order = shuffled(draws.length, randomStream(seed, "draws"));
    request.parameters = (s) => draws[order[s % order.length]];
  }
  const warnings = [...(like?.warnings ?? []), ...(covariates?.warnings ?? []), ...sampleWarnings(program.graph)];
  return { columns: sample(program, request), warnings };
}
