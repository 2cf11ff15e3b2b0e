import { BUILT_IN } from "../compiler/draws/bind.js";
import { DURATION_SETTINGS } from "../compiler/segments/duration.js";
import { fail } from "../diagnostics/trellis-error.js";
import { listed, quoted } from "../diagnostics/wording.js";
import { BAD_ARGUMENT } from "../runtime/factors/argument-check.js";
import { countMarginal } from "../stdlib/distributions/counts.js";
import { slopeAt } from "../stdlib/distributions/differences.js";
import type { Marginal, ScalarMaths } from "../stdlib/distributions/distribution.js";
import { elementwise } from "../stdlib/distributions/elementwise.js";
import { features } from "../stdlib/distributions/features.js";
import { addOwnDistribution, distributions, isOwnDistribution } from "../stdlib/distributions/index.js";
import { searchedGuess } from "../stdlib/distributions/searched-guess.js";
import { processes } from "../stdlib/processes.js";

const RANGES = {
  real: [-Infinity, Infinity],
  positive: [0, Infinity],
  nonnegative: [0, Infinity],
  unit: [0, 1],
  angle: [-Math.PI, Math.PI],
  count: [0, Infinity],
};
const SUPPORTS = Object.keys(RANGES);
const CONSTRAINTS = ["real", "positive", "nonnegative", "probability"] as const;
const FUNCTIONS = ["logDensity", "gradient", "sample", "cdf", "moments"] as const;
/** The compiler gives these a meaning of its own after `~`, or among a distribution's arguments. */
const RESERVED_NAMES = [...BUILT_IN.keys(), features.name];
const RESERVED_ARGUMENTS = ["t", "zero", ...DURATION_SETTINGS];

/** The distribution of one number. On a vector it is elementwise. */
export interface DistributionDefinition<Argument extends string = string> {
  name: string;
  support: keyof typeof RANGES;
  /** Each one's range. The first may be given by position. */
  arguments: Record<Argument, (typeof CONSTRAINTS)[number]>;
  /** Normalised; for counts, the log probability. */
  logDensity(y: number, args: Record<Argument, number>): number;
  /** Of `logDensity`, with respect to each argument. By default, central differences. */
  gradient?(y: number, args: Record<Argument, number>): Record<Argument, number>;
  /** For simulation. `random` gives numbers in [0, 1), from the seed. */
  sample?(args: Record<Argument, number>, random: () => number): number;
  /** P(Y ≤ y). It comes with `moments`; residuals and forecasts need both. */
  cdf?(y: number, args: Record<Argument, number>): number;
  /** They also put states in order, and show when one has collapsed onto a point. */
  moments?(args: Record<Argument, number>): { mean: number; variance: number };
}

function check(definition: DistributionDefinition): void {
  const refuse = (fault: string): never => {
    throw new TypeError(`a distribution's ${fault}`);
  };
  const { name, support, arguments: args, ...functions } = definition ?? refuse("definition is required");
  if (typeof name !== "string" || !/^[A-Z]\w*$/.test(name)) refuse("`name` must be a word that begins with a capital");
  const isTaken = distributions.has(name) ? !isOwnDistribution(name) : processes.has(name);
  if (isTaken || RESERVED_NAMES.includes(name)) refuse(`\`name\` cannot be ${quoted(name)}, which the language has`);
  if (!SUPPORTS.includes(support)) refuse(`\`support\` must be ${listed(SUPPORTS, "or", Infinity)}`);
  if (typeof args !== "object" || Object.keys(args ?? {}).length === 0) refuse("`arguments` must name at least one");
  for (const [argument, constraint] of Object.entries(args)) {
    if (!/^[a-z]\w*$/.test(argument) || RESERVED_ARGUMENTS.includes(argument))
      refuse(`argument cannot be named ${quoted(argument)}`);
    if (!CONSTRAINTS.includes(constraint)) refuse(`argument ${quoted(argument)} must be ${listed(CONSTRAINTS, "or")}`);
  }
  for (const [key, value] of Object.entries({ logDensity: definition.logDensity, ...(functions as object) })) {
    if (!FUNCTIONS.some((known) => known === key)) refuse(`definition has no field ${quoted(key)}`);
    if (typeof value !== "function" && (value !== undefined || key === "logDensity"))
      refuse(`${quoted(key)} must be a function`);
  }
  if (!definition.cdf !== !definition.moments) refuse("`cdf` and `moments` go together");
  // Models that are compiled already depend on the signature.
  const earlier = distributions.get(name);
  const signature = earlier && [earlier.support, earlier.arguments.map((own) => [own.name, own.constraint])];
  if (signature && JSON.stringify(signature) !== JSON.stringify([support, Object.entries(args)]))
    refuse(`support and arguments cannot change, and ${quoted(name)} is registered with others`);
}

function mathsOf(definition: DistributionDefinition): ScalarMaths {
  const { name, support, gradient, sample, cdf, moments } = definition;
  const [names, constraints] = [Object.keys(definition.arguments), Object.values(definition.arguments)];
  const named = (values: Float64Array): Record<string, number> => {
    const args: Record<string, number> = {};
    for (let a = 0; a < names.length; a++) args[names[a]] = values[a];
    return args;
  };
  const unchecked = (y: number, values: Float64Array): number => definition.logDensity(y, named(values));
  const lacks = (part: string, use: string): never =>
    fail("not-supported", `${use} the ${quoted(part)} of ${quoted(name)}, which was registered without one`);
  return {
    logDensity(y, values) {
      const log = unchecked(y, values);
      if (typeof log === "number" && log < Infinity) return log;
      const at = `${y}, with ${names.map((own, a) => `${own}: ${values[a]}`).join(", ")}`;
      return fail(BAD_ARGUMENT, `the \`logDensity\` of ${quoted(name)} is ${String(log)} at ${at}`, {
        help: "it must be a number, or -Infinity outside the support",
      });
    },
    gradient(y, values, out) {
      const stated = gradient?.(y, named(values));
      for (let a = 0; a < names.length; a++)
        out[a] = stated?.[names[a]] ?? slopeAt((x) => unchecked(y, values.with(a, x)), values[a], constraints[a]);
    },
    slope: (y, values) => slopeAt((x) => unchecked(x, values), y, support),
    sample: (values, random) => (sample ?? lacks("sample", "simulation needs"))(named(values), random),
    marginal(values): Marginal {
      const args = named(values);
      const { mean, variance } = moments?.(args) ?? { mean: Number.NaN, variance: Number.NaN };
      const upTo = (y: number): number => (cdf ?? lacks("cdf", "residuals and forecasts need"))(y, args);
      if (support === "count") return countMarginal(mean, variance, upTo);
      const [least, most] = RANGES[support];
      return { mean, variance, cdf: (y) => (y <= least ? 0 : y >= most ? 1 : upTo(y)) };
    },
    guess: searchedGuess(constraints, unchecked),
  };
}

/** Lets models name the distribution: for data, as a prior, and if it is of counts, as a duration. */
export function registerDistribution<Argument extends string>(definition: DistributionDefinition<Argument>): void {
  const own = definition as unknown as DistributionDefinition;
  check(own);
  const { name, support } = own;
  const args = Object.entries(own.arguments).map(
    ([argument, constraint]) => ({ name: argument, doc: "", constraint, shape: "like" }) as const,
  );
  const uses = ["emit", support === "count" ? "duration" : "prior"] as const;
  addOwnDistribution(
    elementwise({ name, doc: "Registered.", arguments: args, support, uses: [...uses] }, mathsOf(own)),
  );
}
