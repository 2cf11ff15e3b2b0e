import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import { drawShares, type Random, standardGamma } from "../../stdlib/numerics/random.js";
import { sharesBlock } from "../bayes/conditionals.js";
import { withDefaultPriors } from "../bayes/default-priors.js";
import type { Dataset } from "../dataset.js";
import { satisfies } from "../factors/argument-check.js";
import { neutralValues } from "../learners/start/neutral.js";
import { rowLength, type Slot } from "../parameter-space.js";
import { priorDraws } from "../prior.js";
import type { Program } from "../program.js";

const MOST_REJECTIONS = 10_000;
/** The default priors of these need no data. */
const FLAT_BY_DEFAULT = ["simplex", "probability"];

/** The logs of the unnormalised weights that the rows under a hierarchical process share. */
function baseWeights(slot: Slot, random: Random): Float64Array {
  const concentration = slot.process?.[1]?.[0];
  if (concentration === undefined) return new Float64Array(0);
  const shares = drawShares(new Float64Array(rowLength(slot)).fill(concentration / rowLength(slot)), random);
  const total = standardGamma(concentration, random);
  return Float64Array.from(shares, (share) => Math.log(Math.max(share * total, 1e-300)));
}

/** The posterior of a table of probabilities, given no data. */
function drawTable(slot: Slot, theta: Float64Array, random: Random): void {
  const none = new Float64Array(theta.length);
  const given = { statistics: none, gaussians: [], evidence: { a: none, b: none } };
  sharesBlock(slot).draw(given, { theta, random, isWarming: false }, baseWeights(slot, random));
}

/** A prior that reaches beyond what its parameter allows is cut off there. */
function drawEntries(slot: Slot, theta: Float64Array, random: Random): void {
  const { name, constraint, prior } = slot.parameter;
  const refuse = (fault: string): never =>
    fail("no-prior", `${quoted(name)} cannot be drawn from its prior, ${fault}`, { place: prior?.span });
  if (!prior) for (const [i, isHeld] of slot.held.entries()) if (!isHeld) theta[slot.offset + i] = random();
  for (const { family, first, y, args } of priorDraws(slot, theta)) {
    const isHeld = slot.held.subarray(first - slot.offset, first - slot.offset + y.length);
    if (isHeld.includes(1)) refuse("which ties its free entries to fixed ones");
    let tries = 0;
    do {
      if (tries++ === MOST_REJECTIONS) refuse("which hardly ever gives a valid value");
      family.sample(args, random, y);
    } while (!y.every(Number.isFinite) || !satisfies(constraint, y));
    theta.set(y, first);
  }
}

/** Draws θ. `like` is the data to which default priors are scaled. */
export function priorSampler(program: Program, like?: Dataset): (random: Random) => Float64Array {
  const { space, plan } = program;
  const slots = (like ? withDefaultPriors(program, like) : space.slots).filter(
    ({ parameter, held }) => held.includes(0) && plan.conditionals.has(parameter.name),
  );
  const open = slots.filter(({ parameter }) => !parameter.prior && !FLAT_BY_DEFAULT.includes(parameter.constraint));
  if (open.length > 0) {
    fail(
      "no-prior",
      `${listed(open.map(({ parameter }) => parameter.name))} ${open.length > 1 ? "have" : "has"} no prior`,
      {
        place: open[0].parameter.span,
        help: "write a `prior` or a `fix`, or give data as `like`, to which the default priors are scaled",
      },
    );
  }
  // A prior that another parameter scales comes after that one.
  slots.sort((a, b) => Number(a.scales !== undefined) - Number(b.scales !== undefined));
  return (random) => {
    const theta = neutralValues(space, random, 0);
    for (const slot of slots) (slot.parameter.constraint === "simplex" ? drawTable : drawEntries)(slot, theta, random);
    return theta;
  };
}
