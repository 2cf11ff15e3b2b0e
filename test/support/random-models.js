import { range } from "./numbers.js";

/** Choices made from a stream of uniform numbers. */
export function diceOf(random) {
  const between = (low, high) => low + Math.floor(random() * (high - low + 1));
  return {
    random,
    between,
    chance: (probability) => random() < probability,
    pick: (items) => items[between(0, items.length - 1)],
    /** Up to `most` different items, in any order. */
    some(items, most) {
      const left = [...items];
      return range(Math.min(left.length, between(0, most))).map(() => left.splice(between(0, left.length - 1), 1)[0]);
    },
  };
}

export const perList = (entries) => (entries.length > 0 ? ` per ${entries.join(", ")}` : "");

/** Writes a model a statement at a time. Each statement may depend on whatever was declared before it. */
export class ModelWriter {
  lines = [];
  latents = [];
  states = [];
  maps = [];
  /** What a `per` list may name: at any frame, and once there is a history. */
  present = [];
  lagged = [];

  constructor(dice) {
    this.dice = dice;
  }

  declare(line) {
    if (!this.lines.includes(line)) this.lines.push(line);
  }

  param(type, per) {
    const name = `p${this.lines.length}${per ? `[${per}]` : ""}`;
    this.lines.push(`param ${name}: ${type}`);
    return name;
  }

  /** A parameter that is tied across all values, or has one for each value of some variable. */
  tied(type) {
    return this.param(type, this.dice.pick([undefined, ...this.latents, ...this.states, ...this.maps]));
  }

  covariate() {
    this.declare("data x: real");
    return "x";
  }

  per(most) {
    const entries = this.dice.some([...this.present, ...this.present, ...this.lagged], most);
    if (this.dice.chance(0.12)) {
      this.declare("data g: {u, v}");
      entries.push("g");
    }
    return [...new Set(entries)];
  }

  latent(name, size) {
    const probs = this.dice.chance(0.15) ? `softmax(${this.param(`real[${size}]`)} * ${this.covariate()})` : "";
    this.lines.push(`latent ${name}: 1..${size} ~ Categorical(${probs})${probs ? "" : perList(this.per(1))}`);
    this.latents.push(name);
    this.present.push(name);
  }

  topology(size, [first]) {
    const { dice } = this;
    const arcs = range(size).flatMap((i) =>
      [...new Set([(i + 1) % size, dice.between(0, size - 1)])].map((j) => `[${i + 1}, ${j + 1}]`),
    );
    const choices = ["leftToRight", "bakis", `[${arcs.join(", ")}]`];
    if (this.latents.includes(first))
      choices.push(`{1: leftToRight(${size - 1}), _: ${dice.pick(["ergodic", ...choices])}}`);
    return dice.pick(choices);
  }

  markov(size, parents) {
    const { dice } = this;
    const args = [];
    let per = parents;
    if (dice.chance(0.2)) {
      const square = `real[${size}, ${size}]`;
      const slope = dice.chance(0.7)
        ? `${this.param(square)} * ${this.covariate()}${dice.pick(["", "", "[t-1]", "[t-2]"])}`
        : "1";
      args.push(`trans: softmax(${this.tied(square)} + ${slope})`);
      per = [];
    } else if (dice.chance(0.5)) args.push(`topology: ${this.topology(size, per)}`);
    else if (dice.chance(0.4) && per.every((entry) => this.latents.includes(entry))) args.push("start: stationary");
    if (dice.chance(0.1) && !args.includes("start: stationary")) args.push(`start: ${dice.between(1, size)}`);
    if (dice.chance(0.25)) {
      const end = dice.pick([() => "last", () => "1", () => `logistic(${this.tied(`real[${size}]`)})`]);
      args.push(`end: ${end()}`);
    }
    return `Markov(${args.join(", ")})${perList(per)}`;
  }

  state(name, size, isChain) {
    const { dice } = this;
    const per = [...this.per(2), ...(dice.chance(0.12) ? [`${name}[t-2]`] : [])];
    // A state may also depend on the past of one that is declared later.
    if (name === "s1" && this.hasSecondState && dice.chance(0.2)) per.push("s2[t-1]");
    this.lines.push(`state ${name}: 1..${size} ~ ${isChain ? this.markov(size, per) : `Categorical()${perList(per)}`}`);
    if (size > 2 && dice.chance(0.5)) {
      this.lines.push(`let ${name}tied = map(${name}, {[1, ${size}]: outer, _: inner})`);
      this.maps.push(`${name}tied`);
      this.present.push(`${name}tied`);
    }
    this.states.push(name);
    this.present.push(name);
    if (isChain || dice.chance(0.2)) this.lagged.push(`${name}[t-${dice.pick([1, 1, 2])}]`);
  }

  /** A type and a distribution, for each way of scoring an emission. */
  emissions(y) {
    const tied = (type) => this.tied(type);
    const x = () => this.covariate();
    const width = this.dice.between(2, 5);
    const vector = `real[${width}]`;
    return [
      () => ["real", "Normal()"],
      () => [vector, "Normal()"],
      () => [vector, `Normal(variance: ${tied("positive")})`],
      () => ["real", `Normal(${tied("real")} + ${tied("real")}, sd: ${tied("positive")})`],
      () => ["real", `Normal(${tied("real")} * ${this.dice.pick(this.states) ?? 2})`],
      () => ["real", `Normal(${tied("real")} + ${tied("real")} * ${y}[t-1] + ${tied("real")} * ${y}[t-2])`],
      () => [vector, `Normal(${tied(vector)} * ${x()}[t+1] + ${tied("real")})`],
      () => ["real", `Normal(tanh(${tied("real")} * ${x()}), variance: exp(${tied("real")} * ${x()}))`],
      () => [vector, "MvNormal()"],
      () => [vector, `MvNormal(covariance: ${tied(`covariance[${width}]`)})`],
      () => [vector, `MvNormal(${tied(`real[${width}, ${width}]`)} * ${y}[t-1] + ${tied(vector)})`],
      () => [vector, `MvNormal(sin(${tied(vector)} * ${x()}))`],
      () => {
        this.declare(`let ${y}change = ${x()} - x[t-1]`);
        return ["real", `Normal(${tied("real")} * ${y}change)`];
      },
      () => ["{a, b, c}", "Categorical()"],
      () => ["{a, b, c}", "Categorical()", `${y}[t-1]`],
      () => ["{a, b, c}", `Categorical(softmax(${tied("real[3]")} * ${x()}))`],
      () => [this.dice.pick(["int", "int[3]", "{no, yes}"]), "Bernoulli()"],
      () => ["int", `Bernoulli(logistic(${tied("real")} + ${tied("real")} * ${x()}))`],
      () => [this.dice.pick(["int", "int[2]"]), "Poisson()"],
      () => ["int", `Poisson(exp(${tied("real")} * ${x()}))`],
    ];
  }

  emit(name) {
    const [type, distribution, ...own] = this.dice.pick(this.emissions(name))();
    const per = new Set([...this.present.slice(-1).filter(() => this.dice.chance(0.8)), ...this.per(2), ...own]);
    this.lines.push(`data ${name}: ${type}`, `emit ${name} ~ ${distribution}${perList([...per])}`);
  }
}

/**
 * The text of a random model whose hidden variables are discrete. It reads the covariates `x` and `g`, if any, and
 * emits `y1`, `y2`, ... A `wide` model has few variables with many values.
 */
export function randomChainModel(random, { wide = false } = {}) {
  const dice = diceOf(random);
  const writer = new ModelWriter(dice);
  for (const i of range(dice.pick(wide ? [0, 0, 0, 1] : [0, 0, 1, 1, 2])))
    writer.latent(`c${i + 1}`, dice.between(2, 3));
  const sizes = wide
    ? dice.pick([[8], [9], [11], [13], [19], [4, 4], [3, 5]])
    : range(dice.pick([0, 1, 1, 1, 2, 2, 2, 3])).map(() => dice.pick([2, 2, 3]));
  writer.hasSecondState = sizes.length > 1;
  for (const [i, size] of sizes.entries()) writer.state(`s${i + 1}`, size, wide || dice.chance(i === 0 ? 0.85 : 0.5));
  for (const i of range(dice.between(1, 2))) writer.emit(`y${i + 1}`);
  return `model Generated {\n${writer.lines.map((line) => `  ${line}\n`).join("")}}\n`;
}
