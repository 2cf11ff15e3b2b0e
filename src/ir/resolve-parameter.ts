import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { TrellisError } from "../diagnostics/trellis-error.js";
import { processes } from "../stdlib/processes.js";
import type { Given, Graph, Parameter } from "./graph.js";
import { axesOf, lengthsOf, product } from "./lookup.js";
import { checkBounds } from "./resolve/bounds.js";
import { checkCovariances } from "./resolve/covariances.js";
import { closeExits } from "./resolve/exits.js";
import { resolvePrior } from "./resolve/prior.js";
import { resolveRows } from "./resolve/rows.js";
import { type Locator, type Spread, spread, type Table } from "./resolve/table.js";
import type { ResolvedParameter } from "./resolved-parameter.js";

function resolveEntries(
  table: Table,
  { init, fixed }: { init?: Spread; fixed?: Spread },
  { given, held }: ResolvedParameter,
  mayBeSingular: boolean,
): void {
  if (!init && !fixed) return;
  for (let i = 0; i < given.length; i++) {
    const isFixed = fixed !== undefined && !Number.isNaN(fixed.entries[i]);
    given[i] = isFixed ? fixed.entries[i] : (init?.entries[i] ?? Number.NaN);
    held[i] = isFixed || (table.constraint === "probability" && given[i] === 0) ? 1 : 0;
  }
  // An entry of `init` that `fix` overrides is not judged.
  if (init) checkBounds(table, { ...init, entries: given.map((entry, i) => (held[i] ? Number.NaN : entry)) }, false);
  if (table.constraint !== "covariance") return;
  if (fixed) checkCovariances(table, fixed, mayBeSingular);
  if (!init) return;
  const merged = { ...init, entries: given, rank: Math.max(init.rank, fixed?.rank ?? 0) };
  checkCovariances(table, merged, mayBeSingular && held.includes(1));
}

/**
 * Spreads and checks what the model says about a parameter. Every axis must have its values. `resolved` means
 * nothing if there are diagnostics. `locate` lets the compiler underline a row rather than the whole value.
 */
export function resolveParameter(
  graph: Graph,
  parameter: Parameter,
  locate: Locator = (given) => given.span,
): { resolved: ResolvedParameter; diagnostics: Diagnostic[] } {
  const axes = axesOf(parameter);
  const lengths = lengthsOf(graph, axes);
  const size = product(lengths);
  const resolved: ResolvedParameter = {
    lengths,
    given: new Float64Array(size).fill(Number.NaN),
    held: new Uint8Array(size),
  };
  const table: Table = { graph, name: parameter.name, axes, constraint: parameter.constraint, locate };
  const diagnostics: Diagnostic[] = [];
  const attempt = <Result>(work: () => Result): Result | undefined => {
    try {
      return work();
    } catch (fault) {
      if (!(fault instanceof TrellisError)) throw fault;
      diagnostics.push(...fault.diagnostics);
      return undefined;
    }
  };

  const spreadOf = (given: Given<number | null> | undefined): Spread | undefined =>
    given && attempt(() => spread(table, given, [parameter.shape.length, axes.length]));
  const values = { init: spreadOf(parameter.init), fixed: spreadOf(parameter.fixed) };
  // A Kalman filter copes with noise that is exactly 0; a density of data alone does not.
  const mayBeSingular = graph.variables.some(({ type }) => type.kind !== "discrete");
  if (diagnostics.length === 0) {
    attempt(() => {
      if (values.fixed) checkBounds(table, values.fixed, mayBeSingular);
      if (parameter.constraint === "simplex") {
        if (values.init) checkBounds(table, values.init, false);
        resolveRows(table, parameter, values, resolved);
        return;
      }
      resolveEntries(table, values, resolved, mayBeSingular);
      const written = [values.fixed, values.init].filter((value) => value !== undefined);
      if (parameter.topology) closeExits(table, parameter, parameter.topology, written, resolved);
    });
  }
  const { prior } = parameter;
  if (prior)
    resolved[processes.has(prior.family) ? "process" : "prior"] = attempt(() => resolvePrior(table, parameter, prior));
  return { resolved, diagnostics };
}
