import { type Diagnostic, error, type Span } from "../diagnostics/diagnostic.js";
import { quoted } from "../diagnostics/wording.js";
import type { Graph } from "../ir/graph.js";
import { variableNamed } from "../ir/lookup.js";
import { drawsVariable, hiddenReferences } from "./chain-layout.js";
import type { GaussianLayout } from "./gaussian-layout.js";
import type { SegmentLayout } from "./segment-layout.js";
import { isSegmentLatent, SHARED_MEAN_HELP, sharedMeanLayout, ZERO } from "./shared-mean.js";

function inapplicable(option: string, help: string, place: Span): Diagnostic {
  return error("bad-argument", `${quoted(option)} does not apply to this model`, { place, help });
}

/** Under `latent: mean`, a segment's latents have no spread, and so there is nothing for segments to share. */
export function withLatentsAtMeans(graph: Graph): Graph {
  if (graph.scoring.latent !== "mean") return graph;
  const latents = graph.variables.filter(isSegmentLatent);
  const factors = graph.factors.map((factor) =>
    latents.some(({ name }) => drawsVariable(factor, name))
      ? { ...factor, family: "Normal", arguments: { mean: factor.arguments.mean, variance: ZERO } }
      : factor,
  );
  return { ...graph, factors, scoring: { ...graph.scoring, sharing: undefined } };
}

/** The inner states, scoring options and M-steps that the model has no scorer for. */
export function scoringErrors(graph: Graph, segments: SegmentLayout | undefined): Diagnostic[] {
  const shared = segments && sharedMeanLayout(graph, segments);
  const { latent, sharing, likelihood, state } = graph.scoring;
  const refusal = (option: string, help: string, place = graph.segments[0]?.span ?? graph.span): Diagnostic =>
    inapplicable(option, help, place);
  const states = graph.variables.filter(({ type, scope }) => type.kind !== "discrete" && scope === "frame");
  const [hasState, isCarried] = [states.length > 0, states.some(({ within }) => within === undefined)];
  const holds = segments?.holdsContinuous;
  const unaligned = (shared ? [] : (segments?.aligned ?? [])).map((name) =>
    error(
      "not-supported",
      `in a segment with a \`duration\`, these continuous variables cannot switch with the state ${quoted(name)}`,
      {
        place: variableNamed(graph, name).span,
        help: `${SHARED_MEAN_HELP}, no \`Split\`, and the exact likelihood`,
      },
    ),
  );
  // A query may change the scoring of a fit, and the fit's stages must stay valid then.
  const plain = segments && sharedMeanLayout({ ...graph, scoring: {} }, segments);
  const steps = graph.schedule.map(({ options: { mStep = "plain" }, span }) => {
    if (mStep === "plain" || (plain && !plain.varies)) return undefined;
    const varying = "it needs an offset and a variance that stay the same through a segment; use `mStep: plain`";
    return refusal(`mStep: ${mStep}`, plain ? varying : SHARED_MEAN_HELP, span);
  });
  const options = [
    latent === "maximised" &&
      !shared &&
      (!holds || hasState || likelihood === "modified") &&
      refusal(
        "latent: maximised",
        "it needs a continuous `latent` that depends on the segments, no continuous `state`, and the exact likelihood",
      ),
    latent === "mean" &&
      !graph.variables.some(isSegmentLatent) &&
      refusal("latent: mean", "it needs a continuous `latent` in the segment's block"),
    sharing === "sequence" && !shared && refusal("sharing: sequence", SHARED_MEAN_HELP),
    likelihood === "modified" &&
      !holds &&
      refusal("likelihood: modified", "it needs a continuous variable that depends on the segments"),
    (state === "passed" || state === "mean" || (state === "reset" && isCarried)) &&
      !(holds && hasState) &&
      refusal(`state: ${state}`, "it needs a continuous `state` that depends on the segments"),
  ];
  return [...unaligned, ...options, ...steps].flatMap((found) => found || []);
}

/** What the scoring options cannot do to a state. */
export function departureErrors(graph: Graph, { parts, emissions, scoring }: GaussianLayout): Diagnostic[] {
  const refusal = (option: string, help: string, index: number): Diagnostic =>
    inapplicable(option, help, graph.factors[index].span);
  const restarting = scoring.state === "reset" || scoring.state === "mean" ? `state: ${scoring.state}` : undefined;
  const departure = scoring.likelihood === "modified" ? "likelihood: modified" : restarting;
  const diffuse = parts.flatMap(({ start }) =>
    departure && start?.isDiffuse ? refusal(departure, "it needs a start other than `Diffuse()`", start.factor) : [],
  );
  const readsPast = (index: number): boolean =>
    hiddenReferences(graph.factors[index]).some(({ name, lag }) => lag > 0 && parts.some((part) => part.name === name));
  const lagged = emissions.flatMap((index) =>
    restarting && readsPast(index)
      ? refusal(restarting, "this `emit` reads an earlier state, which a segment's first frame would not have", index)
      : [],
  );
  return [...diffuse, ...lagged];
}
