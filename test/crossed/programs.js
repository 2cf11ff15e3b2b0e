import { compile } from "../../src/api/index.js";
import { valueAt, Worlds } from "../../src/runtime/engines/reference/worlds.js";
import { entriesOf, ParameterSpace } from "../../src/runtime/parameter-space.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { range } from "../support/numbers.js";
import { randomParameters } from "../support/programs.js";
import { diceOf } from "../support/random-models.js";
import { givensOf, startsFor } from "./givens.js";
import { graphOf, NO_EVIDENCE, unrolledOf } from "./oracle.js";
import { Structure } from "./structures.js";

/** Each is drawn by itself, with this probability. */
export const TRAITS = {
  segments: 0.45,
  durations: 0.6,
  continuous: 0.4,
  chains: 0.2,
  latent: 0.25,
  mixture: 0.2,
  covariates: 0.35,
  priors: 0.5,
  tying: 0.4,
  fix: 0.4,
  topology: 0.35,
  missing: 0.45,
  labels: 0.55,
  partial: 0.5,
  features: 0.25,
  nets: 0.15,
};

/** The traits that a program really has: one that was drawn may have found no place. */
export function traitsIn({ textWith, sequences, traits }) {
  const [text, rows] = [textWith(), sequences.flat()];
  const columns = [...text.matchAll(/from \w*\(?"(\w+)"/g)].map(([, name]) => name);
  const cellsOf = (isLabel) =>
    rows.flatMap((row) => Object.keys(row).flatMap((name) => (columns.includes(name) === isLabel ? row[name] : [])));
  const labels = cellsOf(true);
  const has = {
    segments: /segment p/,
    durations: /duration ~/,
    continuous: /emit v/,
    chains: /state u/,
    latent: /latent c/,
    mixture: /state m/,
    covariates: /data [xg]:/,
    priors: /prior /,
    tying: /map\(|(variance|sd|covariance|start|shape|prob): w|\b(w\d+)\b(.*\b\2\b){2}/s,
    fix: /fix .*\d\./,
    topology: /topology:|end:/,
    missing: cellsOf(false).includes(null),
    labels: labels.some((cell) => cell !== null),
    partial: traits.has("partial") && labels.includes(null) && labels.some((cell) => cell !== null),
    features: /feature /,
    nets: /net n/,
  };
  return Object.keys(TRAITS).filter((trait) => has[trait] === true || has[trait].test?.(text));
}

/** The reference lists at most about so many assignments of a sequence, and fewer if each has a Gaussian. */
const MOST_WORLDS = { discrete: 200, continuous: 40 };
const LONGEST = 5;

function longestOf({ discrete, head }, most) {
  const count = (...scopes) =>
    discrete.reduce(
      (product, { scope, values, of }) => product * (scopes.includes(scope) && !of ? values.length : 1),
      1,
    );
  const bySegment = count("segment", "once");
  const worlds = (length) =>
    count("sequence") * count("frame") ** length * (head ? bySegment * (1 + bySegment) ** (length - 1) : 1);
  return Math.max(2, ...range(LONGEST + 1).filter((length) => worlds(length) <= most));
}

function rowsOf({ columns }, id, length, traits, dice) {
  const cell = ({ draw, isEmitted, isWhole }) => {
    const value = draw(dice);
    if (!isEmitted || !traits.has("missing")) return value;
    if (dice.chance(0.15)) return null;
    return Array.isArray(value) && !isWhole ? value.map((own) => (dice.chance(0.15) ? null : own)) : value;
  };
  return range(length).map(() => ({
    sequence: id,
    ...Object.fromEntries([...columns].map(([name, column]) => [name, cell(column)])),
  }));
}

/** The cells that tell a label's values in one world. Undefined if its format cannot. */
function labelCells(world, { of, format }, names, isPartial, dice) {
  const { model } = world;
  const base = (of.of ?? of).name;
  const { scope, within } = model.graph.variables.find(({ name }) => name === base);
  const blocks =
    scope === "frame"
      ? range(model.length).map((t) => ({ start: t, end: t + 1 }))
      : model.blocksOf(scope === "segment" ? base : within);
  const words = blocks.map(({ start }) => names[valueAt(world, of, start)]);
  const repeats = words.some((word, i) => word === words[i - 1]);
  if (isPartial && dice.chance(0.3)) return range(model.length).map(() => null);
  if (format === "transcript") {
    const spoken = words.filter((word, i) => scope !== "frame" || word !== words[i - 1]);
    return range(model.length).map((t) => (t === 0 ? spoken.join(" ") : null));
  }
  if (scope === "segment" && !format && repeats && of.op !== "map") return undefined;
  return blocks.flatMap(({ start, end }, i) => {
    const isHidden = isPartial && blocks.length > 1 && dice.chance(0.3);
    return range(end - start).map((t) => (isHidden ? null : (format ? (t === 0 ? "B-" : "I-") : "") + words[i]));
  });
}

/** Adds labels that some path of the model has. False if it has no path. */
function labelled(graph, values, rows, isPartial, dice) {
  const { length } = rows;
  const worlds = new Worlds(unrolledOf(graph, values, rows), NO_EVIDENCE, 1).over({ length, seen: 0, isOpen: false });
  for (let tries = 0; tries < 20 && worlds.length > 0; tries++) {
    const world = dice.pick(worlds);
    const columns = graph.labels.map((label) => {
      const { values: names } = graph.domains.find(({ name }) => name === (label.of.domain ?? label.of.name));
      return labelCells(world, label, names, isPartial, dice);
    });
    if (columns.includes(undefined)) continue;
    for (const [i, { name }] of graph.labels.entries())
      for (const [t, row] of rows.entries()) row[name] = columns[i][t];
    return true;
  }
  return false;
}

/** Leaves the data to supply a labelled variable's values, where it holds them all and no statement names one. */
function withSymbols(source, { labels, discrete }, sequences) {
  return labels.reduce((text, { name }) => {
    const { values, of } = discrete.find((own) => own.name === name);
    const words = sequences.flat().flatMap((row) => row[name]?.split(/[ -]/) ?? []);
    if (
      of ||
      values[0] !== "a" ||
      !values.every((value) => words.includes(value)) ||
      /real\[\d, \d]|simplex|end: /.test(text)
    )
      return text;
    return text.replace(`${name}: {${values.join(", ")}}`, `${name}: symbol`);
  }, source);
}

/**
 * A program is drawn in steps, since its data and its `fix` need the compiled model. `program.source` is always the
 * text to blame for an error.
 */
export function drawProgram(seed, program) {
  const dice = diceOf(randomStream(seed, "crossed"));
  const traits = new Set(Object.keys(TRAITS).filter((trait) => dice.chance(TRAITS[trait])));
  const structure = new Structure(dice, traits);
  const scoring = structure.scoring.join(", ");
  Object.assign(program, { dice, traits, scoring, source: structure.text(scoring ? [`fit { em(${scoring}) }`] : []) });

  const graph = graphOf(compile(program.source));
  const space = new ParameterSpace(graph);
  const theta = randomParameters(space, dice.random);
  const values = Object.fromEntries(space.slots.map((slot) => [slot.parameter.name, [...entriesOf(theta, slot)]]));
  const longest = longestOf(structure, MOST_WORLDS[traits.has("continuous") ? "continuous" : "discrete"]);
  const lengths = [longest, ...range(Math.ceil(6 / longest)).map(() => dice.between(1, longest)), longest];
  const sequences = lengths
    .map((length, s) => rowsOf(structure, `take${s}`, length, traits, dice))
    .filter((rows) => labelled(graph, values, rows, traits.has("partial"), dice));
  const givens = givensOf(graph, values, traits, dice);
  const isSymbolic = dice.chance(0.3);
  /** The text with a schedule, and maybe other statements about its parameters. */
  const textWith = (stages, { statements, isStarted } = {}) => {
    const own = statements ?? [
      ...givens.map(({ text }) => text),
      ...(isStarted ? startsFor(graph, values, givens) : []),
    ];
    const text = structure.text([...own, ...(stages ? [`fit { ${stages} }`] : [])]);
    return isSymbolic && !statements ? withSymbols(text, structure, sequences) : text;
  };
  return Object.assign(program, { sequences, values, givens, textWith, source: textWith(scoring && `em(${scoring})`) });
}
