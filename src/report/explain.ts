import { counted } from "../diagnostics/wording.js";
import { hasFeatures } from "../ir/features.js";
import type { Factor, Graph, Variable } from "../ir/graph.js";
import { axesOf, domainNamed, lengthsOf, product, widthOf } from "../ir/lookup.js";
import { guidedStreams, hasGuides, liveStreams } from "../ir/nets.js";
import { argumentsOf, referencesIn, writtenReference } from "../ir/walk.js";
import { discretePart } from "../planner/chain-layout.js";
import { isWhollyFixed, type Update } from "../planner/closed-form.js";
import { type Conditional, defaultPriorFamily } from "../planner/conditionals.js";
import { type FactorForm, formOf } from "../planner/factor-form.js";
import type { Plan } from "../planner/plan.js";
import { symbolRuns } from "../planner/symbol-runs.js";
import { textTable } from "./text-table.js";

const FORMS: Record<FactorForm, string> = {
  table: "table look-up",
  diagonal: "SIMD kernel",
  regression: "SIMD matrix products",
  exponential: "SIMD matrix products",
  linear: "integrated over the continuous variables",
  varying: "integrated, with matrices for each frame",
  duration: "table of lengths",
  features: "weighted sums",
  pointwise: "evaluated frame by frame",
};

const UPDATES: Record<Update, string> = {
  shares: "expected counts",
  probability: "expected counts",
  rate: "expected totals",
  mean: "weighted least squares",
  variance: "expected squared residuals",
  sd: "expected squared residuals",
  covariance: "expected residual scatter",
  duration: "ascent on the expected counts of lengths",
};

const CONDITIONALS: Record<Conditional, string> = {
  shares: "conjugate",
  probability: "conjugate",
  rate: "conjugate",
  mean: "conjugate",
  variance: "conjugate",
  covariance: "conjugate",
  summed: "slice sampling or quadrature, on statistics",
  marginal: "slice sampling, by passes over the data",
};

const DEFAULT_PRIORS: Record<string, string> = {
  Dirichlet: "Dirichlet(1)",
  Beta: "Beta(alpha: 1, beta: 1)",
  Gamma: "Gamma of shape 1, around 10 times the data's rate",
  Normal: "Normal, 5 times as wide as the data suggests",
  InverseGamma: "InverseGamma of shape 1, well below the data's noise",
  InverseWishart: "InverseWishart with df n + 1, well below the data's noise",
  LogNormal: "LogNormal with sdLog 2, around the data's value",
};

function posteriorRows({ parameters }: Graph, { graph, conditionals }: Plan): string[][] {
  if (hasFeatures(graph)) return [];
  return parameters.flatMap((parameter) => {
    const conditional = conditionals.get(parameter.name);
    if (!conditional) return [];
    const prior = parameter.prior?.family ?? `by default ${DEFAULT_PRIORS[defaultPriorFamily(parameter, conditional)]}`;
    return [[parameter.name, CONDITIONALS[conditional], prior]];
  });
}

export function writtenFrames({ frames, within, when }: Factor): string {
  if (when) return `where ${when.variable} = ${when.value}`;
  if (within && typeof frames === "string") return frames === "once" ? "once a segment" : "at a segment's end";
  if (within && typeof frames === "object" && (frames.from > 0 || frames.until !== null)) {
    return frames.until === null ? "after a segment's start" : "at a segment's start";
  }
  if (typeof frames === "string") return frames === "once" ? "once a sequence" : "at the last frame";
  if (frames.until === null) return frames.from === 0 ? "at each frame" : `from t = ${frames.from}`;
  return frames.until === 1 ? "at t = 0" : `before t = ${frames.until}`;
}

function variableRow(graph: Graph, plan: Plan, { name, scope, type, within }: Variable): string[] {
  const inner =
    within &&
    (plan.segments?.passed.includes(name)
      ? undefined
      : scope === "sequence"
        ? `drawn once for each ${within}`
        : `starts afresh with each ${within}`);
  if (type.kind !== "discrete") {
    const depth = plan.gaussian?.parts.find((part) => part.name === name)?.depth ?? 0;
    const role = inner
      ? inner
      : scope === "sequence"
        ? "drawn once: a constant part of the state"
        : "part of the state";
    return [
      name,
      counted(widthOf(graph, type), "number"),
      role + (depth > 0 ? `, with ${counted(depth, "earlier value")}` : ""),
    ];
  }
  const { values } = domainNamed(graph, type.domain);
  const roles = {
    segment: within ? `divides each ${within} in fixed proportions` : "labels the segments",
    sequence: inner ?? "drawn once: a bank of chains, one for each value",
    frame: plan.mixtures.includes(name)
      ? "drawn afresh: a mixture, summed out at each frame"
      : (inner ?? "carried from frame to frame"),
  };
  const role = roles[scope];
  const labels = graph.labels.filter(({ of }) => of.op !== "map" && of.name === name);
  const labelled = labels.map(({ column }) => `; labelled by column ${JSON.stringify(column)}`).join("");
  return [name, values ? counted(values.length, "value") : "symbols from the data", role + labelled];
}

function netRows(graph: Graph): string[][] {
  const live = liveStreams(graph).flatMap(({ source }) => ("layer" in source ? source.layer.net : []));
  return graph.nets.map(({ name, layers }) => [
    name,
    [layers[0].input, ...layers.map((layer) => `${layer.name} → ${layer.output}`)].join(" → "),
    live.includes(name) ? "run on whole sequences, by SIMD kernels" : "written out as an expression",
  ]);
}

function factorRow(graph: Graph, factor: Factor): string[] {
  const reads = referencesIn(argumentsOf(factor)).map(writtenReference).join(", ");
  const target = factor.target.op === "constant" && !factor.isDuration ? `end of ${factor.name}` : factor.name;
  const isLabel = graph.segments.some(({ name }) => name === factor.name);
  const frames = isLabel
    ? writtenFrames(factor)
        .replace("at t = 0", "the first segment")
        .replace("from t = 1", "later segments")
        .replace("frame", "segment")
    : writtenFrames(factor);
  const names = new Set(factor.features?.map(({ weights }) => weights.replace(/\.weights$/, "")));
  if (factor.features && names.size === 0) return [`${factor.name} is free`, frames, "no weight"];
  const head = factor.features ? `feature ${[...names].join(", ")}` : `${target} ~ ${factor.family}`;
  const all =
    factor.features && factor.target.op === "variable" ? [factor.name, reads].filter(Boolean).join(", ") : reads;
  return [`${head}${all && ` | ${all}`}`, frames, FORMS[formOf(graph, factor)]];
}

function segmentLines({ segments, approximations }: Plan): string[] {
  if (!segments) return [];
  const { duration, body, featureFactors, pairFactors, holdsContinuous, operations } = segments;
  const scorers = [
    body.factors.length > 0 && (body.layout.carried.length > 0 ? "an inner chain" : "running sums"),
    featureFactors.length > 0 && "features of whole segments",
    pairFactors.length > 0 && "features of label pairs, which multiply the cost by the labels unless lattices limit it",
    holdsContinuous && "the continuous variables integrated out",
  ];
  return [
    `segment: ${approximations.length > 0 ? "approximate" : "exact"} semi-Markov forward-backward and Viterbi`,
    `lengths ${duration.min} to ${duration.max}, scored by ${scorers.filter((scorer) => scorer).join(" and ") || "their durations alone"}`,
    `about ${counted(operations, "operation")} a frame, and far fewer under timed labels`,
    ...approximations.map(({ message }) => message),
  ];
}

function switchingLines({ switching, approximations }: Plan): string[] {
  if (!switching) return [];
  if (switching.states.length === 0) return ["switching: exact, by a Kalman filter for each value of the latents"];
  return [
    `switching: approximate, over ${counted(switching.regimeCount, "regime")}; exact where labels give every regime`,
    "structured mean field between the two engines below, and a Gaussian-sum filter for filtering and forecasts",
    "gibbs draws from each engine in turn, and needs no approximation",
    ...approximations.map(({ message }) => message),
  ];
}

function guideLines(graph: Graph): string[] {
  return guidedStreams(graph).flatMap(({ name }) => [
    `guide: approximate; the posterior of ${name} is taken to be Normal, and independent of the other frames and variables`,
    `every log-likelihood is a lower bound, estimated from one draw of ${name} a frame`,
  ]);
}

function gaussianLines({ gaussian, segments }: Plan): string[] {
  if (!gaussian || segments?.holdsContinuous) return [];
  return [
    "gaussian: exact Kalman filter and smoother",
    `a state of ${counted(gaussian.size, "number")}`,
    `about ${counted(gaussian.operations, "operation")} a frame`,
  ];
}

function chainLines(graph: Graph, { size, segments }: Plan): string[] {
  if (segments || discretePart(graph).factors.length === 0) return [];
  const bank = size.members > 1 ? `${counted(size.members, "chain")}, each with ` : "";
  const hasSymbols = graph.domains.some(({ values }) => !values);
  return [
    `chain: exact forward-backward and Viterbi${graph.segments.length > 0 ? ", with the segments flattened into it" : ""}`,
    `${bank}at most ${counted(size.jointStates, "joint state")} and ${counted(size.arcs, "transition")}`,
    `about ${counted(size.members * size.operations, "operation")} a frame${hasSymbols ? ", counting each `symbol` as one value" : ""}`,
    ...(symbolRuns(graph, size)
      ? ["in a score, long runs of one symbol are taken by powers of the transfer matrix, where that is faster"]
      : []),
  ];
}

/** The plan, in words. */
export function explanation(graph: Graph, plan: Plan): string {
  const parameters = graph.parameters.map((parameter) => {
    const axes = axesOf(parameter);
    const update = plan.closedForms.updates.get(parameter.name);
    const isCollected = axes.every((axis) => typeof axis === "number" || domainNamed(graph, axis).values);
    const rule = isWhollyFixed(parameter) ? "fixed" : update && !hasGuides(graph) ? UPDATES[update] : "gradient";
    return [
      parameter.name + (axes.length > 0 ? `[${axes.join(", ")}]` : ""),
      isCollected ? counted(product(lengthsOf(graph, axes)), "entry", "entries") : "",
      rule + (parameter.prior ? `, with the prior ${parameter.prior.family}` : ""),
    ];
  });
  const methods = [...plan.refusals].map(([method, refusal]) => [
    method,
    refusal ? `no: ${refusal.message.slice(refusal.message.indexOf(": ") + 2)}` : "applies",
  ]);
  const stages = plan.schedule.map(({ method }) =>
    plan.refusals.get(method) ? `${method}, which does not apply` : method,
  );
  const schedule = `${stages.join(", then ")} (${graph.schedule.length > 0 ? "from the file" : "the default"})`;
  const sections: [string, string[][]][] = [
    [
      "Hidden variables",
      [
        ...graph.variables.map((variable) => variableRow(graph, plan, variable)),
        ...guidedStreams(graph).map(({ name, type }) => [
          name,
          counted(widthOf(graph, type), "number"),
          "inferred by its guide",
        ]),
      ],
    ],
    ["Nets", netRows(graph)],
    ["Factors", graph.factors.map((factor) => factorRow(graph, factor))],
    ["Parameters", parameters],
    ["Priors under gibbs, vb and svi", posteriorRows(graph, plan)],
    [
      "Engine",
      [
        ...guideLines(graph),
        ...switchingLines(plan),
        ...chainLines(graph, plan),
        ...segmentLines(plan),
        ...gaussianLines(plan),
      ].map((line) => [line]),
    ],
    ["Methods", methods],
    ["Schedule", [[schedule]]],
  ];
  const shown = sections.filter(([, rows]) => rows.length > 0);
  return `${[graph.name, ...shown.map(([title, rows]) => [title, ...textTable(rows, 3, "  ")].join("\n"))].join("\n\n")}\n`;
}
