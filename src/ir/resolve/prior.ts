import { fail } from "../../diagnostics/trellis-error.js";
import { distributionNamed } from "../../stdlib/distributions/index.js";
import { processes } from "../../stdlib/processes.js";
import type { Parameter, Prior } from "../graph.js";
import { lengthOf } from "../lookup.js";
import { checkBounds } from "./bounds.js";
import { checkCovariances } from "./covariances.js";
import { shown, spread, type Table } from "./table.js";

/** Each argument of a prior, with one value for every draw. */
export function resolvePrior(table: Table, parameter: Parameter, prior: Prior): Float64Array[] {
  const family = processes.get(prior.family) ?? distributionNamed(prior.family);
  const draws = table.axes.slice(0, table.axes.length - family.rank);
  const draw = table.axes.slice(draws.length);
  return family.arguments.map(({ name, shape, constraint }) => {
    const own = shape === "scalar" ? [] : shape === "square" ? [...draw, ...draw] : draw;
    const axes = [...draws, ...own];
    const argument: Table = { ...table, name, axes, constraint };
    const given = prior.arguments[name];
    const value = spread(argument, given, [own.length, axes.length - parameter.per.length, axes.length]);
    checkBounds(argument, value, false);
    if (constraint === "covariance") checkCovariances(argument, value, false);
    if (family.support === "covariance" && name === "df") {
      const size = lengthOf(table.graph, draw[0]);
      const low = value.entries.find((df) => df <= size - 1);
      if (low !== undefined) {
        const message = `\`df\` must be above ${size - 1} for a ${size} × ${size} covariance, but is ${shown(low)}`;
        fail("out-of-range", message, { place: given.span });
      }
    }
    return value.entries;
  });
}
