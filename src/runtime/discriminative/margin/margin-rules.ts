/** How an example stands at a stage's start. */
export interface Standing {
  /** How many labels it has. */
  tokens: number;
  /** Best first: each rival's log score less the right labels', and its errors. There is at least one. */
  rivals: { lead: number; errors: number }[];
}

/** A model that tells nothing apart yet has no scale of its own. */
export const LEAST_MARGIN = 1;
/** The margins that `leastLoss` tries: this many to an octave, over so many octaves each side of the median. */
const [STEPS, OCTAVES] = [8, 6];

const mean = (values: number[]): number => values.reduce((a, b) => a + b, 0) / (values.length || 1);

export function median(values: number[]): number {
  return Float64Array.from(values).sort()[values.length >> 1] ?? 0;
}

function spread(values: number[]): number {
  const centre = mean(values);
  return mean(values.map((value) => Math.abs(value - centre)));
}

function medianGap(standings: Standing[]): number {
  return median(standings.map(({ rivals: [{ lead, errors }] }) => Math.abs(lead) / errors));
}

/** Chang's section 3.3.2: a little beyond the mean gap of the examples that are right, for each error. */
function heuristic(standings: Standing[]): number {
  const leads = standings.map(({ tokens, rivals }) => rivals[0].lead / tokens);
  const [right, wrong] = [leads.filter((lead) => lead < 0), leads.filter((lead) => lead >= 0)];
  const beyond = (spread(right) * spread(wrong)) / (spread(right) + spread(wrong) || 1);
  return (beyond - mean(right)) / mean(standings.map(({ tokens, rivals }) => rivals[0].errors / tokens));
}

/** Chang's section 2.4.5: the ξ at which Σ [H + lead / ξ]₊ has the least mean, among the examples where it is not 0. */
function leastLoss(standings: Standing[]): number {
  const centre = Math.max(medianGap(standings), LEAST_MARGIN);
  let best = { margin: centre, loss: Infinity };
  for (let step = -STEPS * OCTAVES; step <= STEPS * OCTAVES; step++) {
    const margin = centre * 2 ** (step / STEPS);
    const losses = standings
      .map(({ rivals }) => rivals.reduce((total, { lead, errors }) => total + Math.max(0, errors + lead / margin), 0))
      .filter((loss) => loss > 0);
    if (losses.length > 0 && mean(losses) < best.loss) best = { margin, loss: mean(losses) };
  }
  return best.margin;
}

const RULES = { median: medianGap, heuristic, leastLoss };

type MarginRule = keyof typeof RULES;

export function marginBy(rule: MarginRule, standings: Standing[]): number {
  return standings.length > 0 ? Math.max(RULES[rule](standings), LEAST_MARGIN) : LEAST_MARGIN;
}
