import { compile, loadFit } from "../../src/api/index.js";
import { ParameterSpace } from "../../src/runtime/parameter-space.js";
import { logPrior } from "../../src/runtime/prior.js";
import { claim, claimAtMost, claimClose, isClose, total } from "./claims.js";
import { conditional } from "./methods.js";
import { evidenceOf, flatValues, graphOf, NO_EVIDENCE, referenceOf, thetaOf } from "./oracle.js";

export const hasFeatures = ({ factors }) => factors.some(({ features }) => features?.length);
const hasWarning = (fitted, code) => fitted.warnings.some((warning) => warning.code === code);

/** `exact`; `bound`, if the log-likelihood is a lower bound; `approximate`; or `unlisted`, if the reference lacks a part. */
export function exactnessOf(model) {
  const plan = model.explain();
  if (/(segment|guide): approximate/.test(plan)) return "approximate";
  if (graphOf(model).tyings) return plan.includes("switching: approximate") ? "approximate" : "unlisted";
  return plan.includes("switching: approximate") ? "bound" : "exact";
}

/** What an objective needs of each sequence, at some values of the parameters. */
export function sequencesAt(graph, values, sequences) {
  return sequences.map((rows) => {
    const known = new Map();
    const under = (conditions, temperature = 1) => {
      if (temperature !== 1) return referenceOf(graph, values, rows, conditions, temperature);
      if (!known.has(conditions)) known.set(conditions, referenceOf(graph, values, rows, conditions));
      return known.get(conditions);
    };
    return { graph, length: rows.length, evidence: evidenceOf(graph, rows), under };
  });
}

export function fitOf(program, method, options, { statements, isStarted, sequences = program.sequences, ...settings }) {
  const written = [options, program.scoring].filter(Boolean).join(", ");
  program.source = program.textWith(options ? `${method}(${written})` : written && `em(${written})`, {
    statements,
    isStarted,
  });
  const sampling = method === "gibbs" && { chains: 2 };
  return compile(program.source).fit(sequences.flat(), {
    ...(!options && { method }),
    ...sampling,
    restarts: 1,
    threads: 1,
    ...settings,
  });
}

function checkValues({ givens, values: drawn }, graph, values) {
  for (const { name, constraint, shape } of graph.parameters) {
    const entries = values[name];
    claim(entries.every(Number.isFinite), `${name} is ${entries}`);
    if (constraint !== "real" && constraint !== "covariance")
      claim(
        entries.every(
          (value) => value >= 0 && (!["simplex", "probability"].includes(constraint) || value <= 1 + 1e-12),
        ),
        `${name} is ${entries}`,
      );
    const last = shape.at(-1);
    const width = graph.domains.find((own) => own.name === last)?.values.length ?? last;
    for (let i = 0; constraint === "simplex" && i < entries.length; i += width)
      claimClose(
        total(entries.slice(i, i + width), (value) => value),
        1,
        `the sum of a row of ${name}`,
        1e-9,
      );
    for (let i = 0; constraint === "covariance" && i < entries.length; i += 4) {
      const [a, b, c, d] = entries.slice(i, i + 4);
      claim(b === c && a >= 0 && b * c <= a * d * (1 + 1e-9), `${name} is no covariance: ${entries}`);
    }
    if (graph.structure || !drawn[name]) continue;
    const fixed = givens.find((given) => given.keyword === "fix" && given.name === name)?.entries;
    drawn[name].forEach((value, i) => {
      const isHeld = (value === 0 && constraint !== "real") || (fixed && !Number.isNaN(fixed[i]));
      if (isHeld) claimClose(entries[i], value, `the held entry ${i} of ${name}`, 1e-12);
    });
  }
}

/** A discriminative stage counts the priors of the parameters that it moves. */
export function priorAt(graph, values, isDiscriminative) {
  const { slots } = new ParameterSpace(graph);
  const emits = graph.factors.some(({ target }) => target.op === "stream");
  const onlyWeights = isDiscriminative && hasFeatures(graph) && emits && graph.nets.length === 0;
  const moved = slots.filter(({ parameter }) => !onlyWeights || parameter.name.endsWith(".weights"));
  return logPrior({ slots: moved }, thetaOf(graph, values));
}

/** Whether labels leave an approximate engine nothing to approximate. */
function tellsAll({ variables, segments, scoring }, { clamps }) {
  const isTold = (name) => clamps.some(({ of, values }) => of.name === name && !values.some(Number.isNaN));
  const open = variables.filter(
    ({ type, scope, within }) => type.kind === "discrete" && (scope !== "sequence" || within),
  );
  const names = [...open.map(({ name }) => name), ...segments.slice(0, 1).map(({ name }) => `${name}.first`)];
  const departs = scoring.latent || scoring.sharing || scoring.likelihood || scoring.state === "mean";
  return !departs && names.every((name) => name === segments[1]?.name || isTold(name));
}

const GENERATIVE = ["em", "viterbi", "lbfgs", "gibbs", "vb", "svi"];

/** Holds one fit to the reference, and returns the names of the checks that applied. */
export async function checkFit(program, fitted, method, variant, refit) {
  const { result } = fitted;
  const { trace, logLikelihood, temperature } = result;
  const [graph, values] = [graphOf(fitted), flatValues(result.params)];
  const held = [];
  checkValues(program, graph, values);
  claim([logLikelihood, ...trace].every(Number.isFinite), `the log-likelihood is ${logLikelihood}, after ${trace}`);
  // On so little data, a start of the library's own may have collapsed, and then any step runs away.
  claim(result.stop !== "diverged" || !variant.isStarted, "the fit diverged");
  claim(!/NaN|undefined/.test(fitted.summary().replaceAll("is undefined", "")), "the summary has NaN or undefined");

  const rows = program.sequences.flat();
  const options = { given: graph.labels.map(({ name }) => name), ...(result.posterior && { draws: 0 }) };
  const { logLikelihood: scored, sequences: each } = fitted.score(rows, options);
  claimClose(loadFit(fitted.save()).score(rows, options).logLikelihood, scored, "the loaded fit's score");
  if (hasWarning(fitted, "untidy-labels")) return held;
  claimClose(scored, logLikelihood, "the score");

  const exactness = exactnessOf(fitted);
  const isConditional = hasFeatures(graph);
  const hasFlatStart = graph.factors.some(({ family }) => family === "Diffuse");
  const mayFall = exactness === "approximate" || (hasFlatStart && method !== "lbfgs");
  for (let i = 1; variant.rises && !mayFall && i < trace.length; i++)
    claimAtMost(trace[i - 1], trace[i], `the objective before iteration ${i + 1}`, 1e-7);
  // Along a direction that the data leaves open, a parameter may grow until the rest is lost in rounding.
  const isSwamped =
    (hasFlatStart || isConditional) &&
    Object.values(values)
      .flat()
      .some((value) => Math.abs(value) > (isConditional ? 1e10 : 1e8));
  if (graph.tyings || /guide: /.test(fitted.explain()) || isSwamped) return held;

  const sequences = sequencesAt(graph, values, program.sequences);
  if (exactness !== "exact" && !isConditional) {
    const told = [...sequences.entries()].filter(([, { evidence }]) => tellsAll(graph, evidence));
    for (const [s, { under, evidence }] of told)
      claimClose(each[s].logLikelihood, under(evidence).logLikelihood(), "the score of a labelled sequence");
    if (told.length > 0) held.push("labelled");
  }
  if (exactness === "approximate") return held;
  const reference = total(
    sequences,
    ({ under, evidence }) =>
      under(evidence, temperature).logLikelihood() -
      (isConditional ? under(NO_EVIDENCE, temperature).logLikelihood() : 0),
  );
  if (exactness === "bound") {
    if (!isConditional) claimAtMost(logLikelihood, reference, "the bound");
    return [...held, "bound"];
  }
  claimClose(logLikelihood, reference, "the log-likelihood");
  held.push("likelihood");

  const isDiscriminative = !GENERATIVE.includes(method) || (isConditional && method === "lbfgs");
  const objective = isConditional && method === "lbfgs" ? conditional : variant.objective;
  if (!objective || trace.length === 0) return held;
  const wanted = total(sequences, objective) + priorAt(graph, values, isDiscriminative);
  if (Number.isNaN(wanted)) return held;
  const reached = isDiscriminative ? Math.max(...trace) : trace.at(-1);
  // A discriminative stage returns its start if no step beats that, and the trace leaves the start out.
  if (isDiscriminative && wanted > reached && !isClose(reached, wanted, variant.tolerance)) {
    const start = await refit({ iterations: 0 });
    if (isClose(start.logLikelihood, logLikelihood, 1e-9)) return held;
  }
  claimClose(reached, wanted, "the objective", variant.tolerance);
  return [...held, "objective"];
}

/** A fit that goes on from one of its checkpoints ends as the unbroken one does. */
export async function checkResumed(run, dice) {
  const checkpoints = [];
  const whole = await run({ onCheckpoint: (text) => checkpoints.push(text), checkpointEvery: 0 });
  if (checkpoints.length === 0) return false;
  const resumed = await run({ resume: dice.pick(checkpoints) });
  claimClose(resumed.logLikelihood, whole.logLikelihood, "the resumed fit's log-likelihood", 1e-9);
  return true;
}
