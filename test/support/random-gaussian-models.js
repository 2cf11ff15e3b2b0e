import { range } from "./numbers.js";

const typeOf = (width) => (width === 1 ? "real" : `real[${width}]`);
const lagged = (name, lag) => (lag === 0 ? name : `${name}[t${lag < 0 ? "+" : "-"}${Math.abs(lag)}]`);

/** Writes a linear-Gaussian model a statement at a time. */
class GaussianWriter {
  lines = [];
  /** The continuous variables, as `{name, width, kind}`. The first `declared` of them may be read at the same frame. */
  variables = [];
  declared = 0;

  constructor(dice, { varies, singular }) {
    Object.assign(this, { dice, varies, singular });
  }

  declare(line, name) {
    if (!this.lines.includes(line)) this.lines.push(line);
    return name;
  }

  param(type, per = "") {
    const name = `p${this.lines.length}${per && `[${per}]`}`;
    return this.declare(`param ${name}: ${type}`, name);
  }

  covariate() {
    return this.declare("data x: real", "x");
  }

  group() {
    return this.declare("data g: {u, v}", "g");
  }

  readsData(probability, { kind }) {
    return this.varies && kind !== "stationary" && kind !== "white" && this.dice.chance(probability);
  }

  /** A linear function of `source` with the width of `target`. Its coefficients are at most `gain` in norm. */
  term(target, source, lag, gain) {
    const { dice } = this;
    const read = lagged(source.name, lag);
    const coefficient = (type, count) => {
      const param = this.param(type, this.readsData(0.12, target) ? this.group() : "");
      const scale = this.readsData(0.12, target) ? `cos(${this.covariate()}) * ` : "";
      return `${(gain / Math.sqrt(count)).toFixed(2)} * ${scale}${param}`;
    };
    if (source.width === target.width && dice.chance(0.3)) return `${coefficient("real", 1)} * ${read}`;
    if (source.width === 1) return `${coefficient(typeOf(target.width), 1)} * ${read}`;
    if (dice.chance(0.2)) return `${coefficient(typeOf(target.width), 1)} * ${read}[${dice.between(1, source.width)}]`;
    if (target.width === 1) return `dot(${coefficient(typeOf(source.width), source.width)}, ${read})`;
    const count = gain < 1 ? target.width * source.width : 1;
    return `${coefficient(`real[${target.width}, ${source.width}]`, count)} * ${read}`;
  }

  offsets(target, lags = [0]) {
    const { dice } = this;
    const param = () => this.param(dice.pick(["real", typeOf(target.width)]));
    const regressor = () => `${param()} * ${lagged(this.covariate(), dice.pick(lags))}`;
    return [...(dice.chance(0.5) ? [param()] : []), ...(this.readsData(0.25, target) ? [regressor()] : [])];
  }

  density(target, terms, singular = this.singular) {
    const { dice } = this;
    const { width } = target;
    const mean = terms.length > 0 ? terms.join(" + ") : "0";
    const positive = () => this.param("positive");
    const normal = (spread) => `Normal(${mean}, ${spread})`;
    const full = (covariance) => `MvNormal(${mean}, covariance: ${covariance})`;
    const isFull = width > 1 && width < 10 && dice.chance(0.5);
    if (dice.chance(singular)) {
      if (width === 1 || (width < 10 && dice.chance(0.3))) return normal("variance: 0");
      const exact = dice.between(0, width - 1);
      if (!isFull) return normal(`variance: ${positive()} * [${range(width).map((i) => (i === exact ? 0 : 1))}]`);
      const root = this.param(`real[${width}, ${width - 1}]`);
      return full(`${root} * transpose(${root})`);
    }
    if (this.readsData(0.2, target)) {
      const scale = `exp(${this.param("real")} * ${this.covariate()})`;
      return isFull ? full(`${scale} * ${this.param(`covariance[${width}]`)}`) : normal(`variance: ${scale}`);
    }
    if (!isFull && dice.chance(0.2)) return normal(`sd: ${positive()}`);
    return `${isFull ? "MvNormal" : "Normal"}(${mean})${this.readsData(0.15, target) ? ` per ${this.group()}` : ""}`;
  }

  /** Its variance is 10¹⁷ in some direction at least. */
  vagueDensity(target) {
    const { dice } = this;
    const { width } = target;
    const mean = this.param(typeOf(width));
    const scale = this.readsData(0.3, target) ? `1e17 * exp(${this.covariate()})` : "1e17";
    if (width === 1 || dice.chance(0.4)) return `Normal(${mean}, variance: ${scale})`;
    if (dice.chance(0.5)) return `MvNormal(${mean}, covariance: ${scale} * ${this.param(`covariance[${width}]`)})`;
    return `Normal(${mean}, variance: [${range(width).map((i) => (i === 1 ? dice.pick([0, 1]) : scale))}])`;
  }

  /** Terms in up to `most` of the variables that `target` may read, other than itself. */
  otherTerms(target, most, isReadable, lags) {
    const sources = this.variables.filter((source) => source !== target && isReadable(source));
    return this.dice.some(sources, most).flatMap((source) => {
      const isDeclared = this.variables.indexOf(source) < this.declared;
      const lag = source.kind === "latent" ? 0 : this.dice.pick(lags);
      // A loop through a later state is kept weak, so that a stationary one stays stable.
      return isDeclared || lag > 0 ? this.term(target, source, lag, isDeclared ? 1 : 0.05) : [];
    });
  }

  stateTerms(variable) {
    const { dice } = this;
    const { name, kind } = variable;
    const isSteady = (source) => source.kind === "white" || source.kind === "stationary";
    if (kind === "latent") return this.otherTerms(variable, 1, (source) => source.kind === "latent", [0]);
    if (kind === "white") return this.otherTerms(variable, 1, (source) => source.kind === "white", [0]);
    const others = this.otherTerms(variable, 2, kind === "stationary" ? isSteady : () => true, [0, 1, 1, 2]);
    if (kind !== "stationary" && dice.chance(0.35)) return [`${name}[t-1]`, ...others];
    const lags = dice.pick([[1], [1], [1], [2], [1, 2], [1, 3]]);
    const gain = (lag) => (kind === "stationary" ? 0.7 ** lag : 0.95) / lags.length;
    return [...lags.map((lag) => this.term(variable, variable, lag, gain(lag))), ...others];
  }

  draw(variable) {
    const { name, width, kind } = variable;
    const hasStart = kind !== "latent" && kind !== "white";
    const terms = [...this.stateTerms(variable), ...this.offsets(variable, hasStart ? [0, 0, 1] : [0])];
    const keyword = kind === "latent" ? "latent" : "state";
    this.lines.push(`${keyword} ${name}: ${typeOf(width)} ~ ${this.density(variable, terms)}`);
    if (kind === "diffuse") this.lines.push(`start ${name} ~ Diffuse()`);
    if (kind === "stationary") this.lines.push(`start ${name} ~ Stationary()`);
    if (kind === "vague") this.lines.push(`start ${name} ~ ${this.vagueDensity(variable)}`);
    if (kind === "started") {
      const first = [...this.otherTerms(variable, 1, () => true, [0]), ...this.offsets(variable)];
      this.lines.push(`start ${name} ~ ${this.density(variable, first)}`);
    }
    this.declared++;
  }

  emit(name, width, base) {
    const { dice } = this;
    const target = { name, width, kind: "emit" };
    const source = dice.pick(this.variables);
    const terms = [
      source.width === width && dice.chance(0.4) ? source.name : this.term(target, source, 0, 1),
      ...this.otherTerms(target, 3, () => true, [0, 0, 0, 1, 2]),
      ...this.offsets(target, [0, 1, -1]),
    ];
    if (base) terms.push(base);
    else if (this.readsData(0.12, target)) terms.push(`${this.param("real")} * ${name}[t-1]`);
    this.lines.push(
      `data ${name}: ${typeOf(width)}`,
      `emit ${name} ~ ${this.density(target, terms, 0.7 * this.singular)}`,
    );
  }
}

const KINDS = [
  "latent",
  "white",
  "white",
  "learned",
  "started",
  "started",
  "diffuse",
  "diffuse",
  "stationary",
  "stationary",
];

/**
 * The text of a random model with continuous hidden variables `z1`, `z2`, ..., which emits `y1`, `y2`, ...
 *
 * - `varies`: coefficients and variances may read the covariates `x` and `g`.
 * - `singular`: how often noise is singular.
 * - `wide`: `y1` has 20 or more independent components.
 * - `base`: every emission also adds the random walk `base`, which is flat at first or starts near the data `origin`.
 * - `mixed`: beside all that is a discrete chain that emits counts.
 */
export function randomGaussianModel(dice, { varies, singular, wide, base, mixed, kinds = KINDS }) {
  const writer = new GaussianWriter(dice, { varies, singular });
  writer.variables = range(dice.pick([1, 2, 2, 3, 3])).map((i) => ({
    name: `z${i + 1}`,
    width: dice.pick([1, 1, 1, 2, 2, 3]),
    kind: dice.pick(kinds),
  }));
  for (const variable of writer.variables) writer.draw(variable);
  if (base) {
    const start = dice.chance(0.5) ? "Diffuse()" : `Normal(${writer.declare("data origin: real", "origin")})`;
    writer.lines.push("state base: real ~ Normal(base[t-1])", `start base ~ ${start}`);
  }
  if (mixed) writer.lines.push("data n: int", "state s: 1..2 ~ Markov()", "emit n ~ Poisson() per s");
  for (const i of range(dice.between(1, 2))) {
    writer.emit(`y${i + 1}`, wide && i === 0 ? dice.between(20, 27) : dice.pick([1, 1, 2, 3, 5]), base && "base");
  }
  return `model Generated {\n${writer.lines.map((line) => `  ${line}\n`).join("")}}\n`;
}
