import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { counted, quoted } from "../diagnostics/wording.js";
import type { Factor, Graph, Reference } from "../ir/graph.js";
import { isDiscrete, typeOf, variableNamed } from "../ir/lookup.js";
import { argumentsOf, referencesIn } from "../ir/walk.js";
import { drawsVariable, hiddenReferences } from "./chain-layout.js";
import { firstNonAffine, isContinuous, spreadOf, withDensity } from "./factor-form.js";
import { emittedWidth, gaussianLayout, stationaryNames } from "./gaussian-layout.js";
import { departureErrors } from "./scoring.js";

// Set so that one frame's matrices fit in the kernels' scratch memory.
const MOST_STATE_NUMBERS = 400;
const MOST_EMITTED_NUMBERS = 1000;

/** Why a factor that touches a continuous variable is not linear-Gaussian. */
function nonLinearity(graph: Graph, factor: Factor): Diagnostic | undefined {
  const isContinuousRead = ({ op, name }: Reference): boolean =>
    op === "variable" && !isDiscrete(variableNamed(graph, name));
  const subject = hiddenReferences(factor).find(isContinuousRead)?.name ?? factor.name;
  const refusal = (why: string, help: string, place = factor.span): Diagnostic =>
    error("not-linear-gaussian", `the model is not linear-Gaussian: ${why}`, { place, help });
  const spread = spreadOf(factor);
  if (!spread) {
    const why =
      subject === factor.name ? "is continuous and hidden" : `depends on the continuous variable ${quoted(subject)}`;
    return refusal(
      `${quoted(factor.name)} ${why}, but is not drawn from a Gaussian`,
      "use `Normal` or `MvNormal`, on transformed data if need be, or make the variable discrete",
    );
  }
  const inSpread = referencesIn([spread]).find(isContinuousRead);
  if (inSpread) {
    const why = `the spread of ${quoted(factor.name)} depends on the hidden ${quoted(inSpread.name)}`;
    return refusal(
      why,
      "a variance may depend on parameters and data alone",
      spread.op === "call" ? spread.span : factor.span,
    );
  }
  const call = firstNonAffine(factor.arguments.mean, ({ op }) => op === "variable");
  if (!call) return undefined;
  const hidden = quoted(referencesIn([call]).find(isContinuousRead)?.name ?? subject);
  const what: Record<string, string> = {
    multiply: "multiplies hidden values together",
    matrixProduct: "multiplies hidden values together",
    dot: "multiplies hidden values together",
    divide: `divides by the hidden ${hidden}`,
    power: `takes a power with the hidden ${hidden}`,
  };
  const why = `this ${what[call.name] ?? `applies ${quoted(call.name)} to the hidden ${hidden}`}`;
  return refusal(why, "a mean may add hidden values, and multiply them by parameters and data", call.span);
}

function stationarityErrors(graph: Graph): Diagnostic[] {
  const names = stationaryNames(graph).filter((name) => !isDiscrete(variableNamed(graph, name)));
  return names.flatMap((name) => {
    const own = graph.factors.filter((factor) => drawsVariable(factor, name));
    const refusal = (why: string, help: string): Diagnostic =>
      error("not-stationary", `a \`Stationary\` start depends on ${quoted(name)}, which ${why}`, {
        place: own[own.length - 1].span,
        help,
      });
    const regime = own.flatMap(hiddenReferences).find((read) => typeOf(graph, read).kind === "discrete");
    if (regime) return refusal(`switches with ${quoted(regime.name)}`, "use another start");
    const data = referencesIn(own.flatMap(argumentsOf)).find(({ op }) => op === "stream");
    if (data)
      return refusal(`reads the data ${quoted(data.name)}`, "move the regressor to the `emit`, or use another start");
    if (variableNamed(graph, name).scope === "sequence")
      return refusal("is a `latent`", "move it to the `emit`, or use another start");
    const hasOwnStart = own.length > 1 && own.every(({ family }) => family !== "Stationary");
    return hasOwnStart ? refusal("starts in another way", `write \`start ${name} ~ Stationary()\``) : [];
  });
}

export function gaussianErrors(graph: Graph): Diagnostic[] {
  const factors = graph.factors.filter((factor) => isContinuous(graph, factor));
  const errors = factors.flatMap((factor) => nonLinearity(graph, withDensity(factor)) ?? []);
  if (errors.length > 0 || factors.length === 0) return errors;
  const layout = gaussianLayout(graph);
  const emitted = factors.reduce((total, factor) => total + emittedWidth(graph, factor), 0);
  const limits: [string, number, number][] = [
    ["the continuous state, with its lags,", layout.size, MOST_STATE_NUMBERS],
    ["what the continuous state emits", emitted, MOST_EMITTED_NUMBERS],
  ];
  const tooLarge = limits
    .filter(([, count, most]) => count > most)
    .map(([what, count, most]) =>
      error("too-large", `${what} is too large for memory: it has ${counted(count, "number")}`, {
        place: factors[0].span,
        help: `the limit is ${counted(most, "number")}`,
      }),
    );
  return [...tooLarge, ...stationarityErrors(graph), ...departureErrors(graph, layout)];
}
