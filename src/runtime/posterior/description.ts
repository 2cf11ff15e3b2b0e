import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import { axesOf } from "../../ir/lookup.js";
import { pathOf, positionName } from "../../ir/resolve/table.js";
import { nameOfEntry, rowLength } from "../parameter-space.js";
import type { Program } from "../program.js";
import { Diagnoser, type Mixing, quantileOf } from "./mixing.js";
import { axesNamed, cellsAlong } from "./permutation.js";
import { thinned } from "./thinning.js";
import { nonparametricVariables, valuesInUse } from "./usage.js";

const MOST = { listed: 200, diagnosed: 1000 };
const LEAST_DRAWS = 12;
const LIMITS = { rHat: 1.01, essForEachChain: 100 };

/** The interval is the central one of probability 0.95. */
export interface PosteriorEntry extends Partial<Mixing> {
  parameter: string;
  index: string[];
  mean: number;
  sd: number;
  lower: number;
  upper: number;
}

export interface PosteriorDescription {
  chains: number;
  /** Of each chain. */
  draws: number;
  /** For each variable under a nonparametric prior, the values in use. The entries of the others are left out. */
  used?: { variable: string; count: number; of: number; values?: string[] }[];
  /** For a sampler: the worst figures over the `checked` entries, and the entry with the worst `rHat`. */
  worst?: Mixing & { entry: string; checked: number };
  /** Absent where there are too many. */
  entries?: PosteriorEntry[];
}

/** The free entries of θ that say something of their own, and which values are in use. */
function telling(
  program: Program,
  statistics: Float64Array,
): { entries: number[]; used: PosteriorDescription["used"] } {
  const { model, space } = program;
  const isTelling = space.freeEntries();
  for (const slot of space.slots.filter(({ parameter }) => parameter.constraint === "covariance")) {
    const side = rowLength(slot);
    for (let i = 0; i < slot.size; i++) if (i % side > Math.floor(i / side) % side) isTelling[slot.offset + i] = 0;
  }
  const used = nonparametricVariables(program).map((nesting) => {
    const { name, parents } = nesting;
    const isUsed = valuesInUse(program, nesting, statistics);
    for (const slot of space.slots)
      for (const axis of axesNamed(slot, name))
        for (const [i, cell] of cellsAlong(slot, nesting, axis).entries())
          if (!isUsed[cell]) isTelling[slot.offset + i] = 0;
    const values = [...isUsed.keys()].filter((cell) => isUsed[cell]);
    return {
      variable: name,
      count: values.length,
      of: isUsed.length,
      ...(parents.length === 0 && { values: values.map((value) => positionName(model, name, value)) }),
    };
  });
  return { entries: [...isTelling.keys()].filter((entry) => isTelling[entry]), used };
}

/** JSON has no infinity. */
const finite = (value: number): number => (value < Infinity ? value : Number.MAX_VALUE);

/** `statistics` are those of a pass at the `mean`. Draws from a variational posterior need no diagnosis. */
export function describePosterior(
  program: Program,
  { mean, statistics }: { mean: Float64Array; statistics: Float64Array },
  chains: Float64Array[][],
  isSampled: boolean,
): PosteriorDescription {
  const { graph, space } = program;
  const { entries, used } = telling(program, statistics);
  const [draws, all, isListed] = [chains[0].length, chains.flat(), entries.length <= MOST.listed];
  const diagnoser = isSampled && draws >= LEAST_DRAWS ? new Diagnoser(chains.length, draws) : undefined;
  const chosen = isListed || diagnoser ? thinned(entries, MOST.diagnosed) : [];
  const values = new Float64Array(all.length);
  const rows = chosen.map((entry): PosteriorEntry => {
    for (let i = 0; i < all.length; i++) values[i] = all[i][entry];
    const [slot, sorted] = [space.slotAt(entry), values.toSorted()];
    const axes = axesOf(slot.parameter);
    const centre = values.reduce((a, b) => a + b) / values.length;
    const mixing = diagnoser?.diagnose(values, sorted);
    return {
      parameter: slot.parameter.name,
      index: pathOf(graph, axes, entry - slot.offset).map((position, axis) =>
        positionName(graph, axes[axis], position),
      ),
      mean: mean[entry],
      sd: finite(
        Math.sqrt(values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / Math.max(1, values.length - 1)),
      ),
      lower: quantileOf(sorted, 0.025),
      upper: quantileOf(sorted, 0.975),
      ...(mixing && { ...mixing, rHat: finite(mixing.rHat) }),
    };
  });
  const figures = (name: keyof Mixing): number[] => rows.map((row) => row[name] ?? Number.NaN);
  const rHat = Math.max(...figures("rHat"));
  const entry = chosen[figures("rHat").indexOf(rHat)];
  const worst = entry !== undefined && {
    rHat,
    essBulk: Math.min(...figures("essBulk")),
    essTail: Math.min(...figures("essTail")),
    entry: nameOfEntry(graph, space.slotAt(entry), entry),
    checked: rows.length,
  };
  return {
    chains: chains.length,
    draws,
    ...(used?.length && { used }),
    ...(worst && { worst }),
    ...(isListed && { entries: rows }),
  };
}

/** A sampler has converged if there are none. */
export function mixingWarnings({ chains, draws, worst }: PosteriorDescription): Diagnostic[] {
  const help = "raise `iterations`";
  if (draws < LEAST_DRAWS)
    return [
      warning("few-draws", `convergence cannot be judged from ${counted(draws, "draw")} of each chain`, { help }),
    ];
  if (!worst) return [];
  if (worst.rHat > LIMITS.rHat) {
    const who = chains > 1 ? "the chains" : "the halves of the chain";
    const message = `${who} disagree: R-hat is ${worst.rHat.toPrecision(4)} for ${quoted(worst.entry)}, and should be at most ${LIMITS.rHat}`;
    return [
      warning("chains-disagree", message, {
        help: `${help}; if that does not help, the posterior has several modes, and a \`prior\` or fewer states may leave one`,
      }),
    ];
  }
  const [least, wanted] = [Math.min(worst.essBulk, worst.essTail), LIMITS.essForEachChain * chains];
  const message = `the least effective sample size is ${Math.floor(least)}, and reliable means and intervals need ${wanted}`;
  return least < wanted ? [warning("few-draws", message, { help })] : [];
}
