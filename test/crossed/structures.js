import { perList } from "../support/random-models.js";

const NAMES = ["a", "b", "c"];

const counts = (dice) => dice.between(0, 4);
const reals = (dice) => Math.round(4000 * dice.random() - 2000) / 1000;
const positives = (dice) => Math.round(200 + 2800 * dice.random()) / 1000;
const oneOf = (values) => (dice) => dice.pick(values);
const vectorOf = (width, draw) => (dice) => Array.from({ length: width }, () => draw(dice));

/** Writes the statements of a model that has some `traits`. Each statement may read whatever was declared before it. */
export class Structure {
  blocks = { head: [], inner: [], region: [], outer: [] };
  /** By name: how to draw a cell, and whether it may be missing. */
  columns = new Map();
  /** The discrete variables and maps: `{ name, values, scope, block, of }`. */
  discrete = [];
  /** `{ name, format }`, for each of those that has a column. */
  labels = [];
  /** Options that hold for the whole fit. */
  scoring = [];
  shared = [];

  constructor(dice, traits) {
    this.dice = dice;
    this.has = (trait, probability = 1) => traits.has(trait) && dice.chance(probability);
    if (this.has("latent")) this.draw("latent", "c", "head", 2, "Categorical()");
    if (this.has("segments")) this.segment();
    const wantsChain = this.has("segments") ? !this.isTimed && dice.chance(0.15) : dice.chance(0.8);
    if (wantsChain || (this.discrete.length === 0 && !this.has("continuous"))) this.chain("s", "outer");
    if (this.has("chains")) this.chain("u", this.has("segments") && dice.chance(0.85) ? "inner" : "outer");
    if (this.has("mixture")) this.draw("state", "m", this.place(), 2, "Categorical()", this.per());
    if (this.has("continuous")) this.continuous();
    const emits = this.has("continuous") || this.has("features") ? dice.pick([0, 0, 1]) : dice.pick([1, 1, 2]);
    for (let i = 1; i <= emits; i++) this.emit(`y${i}x`);
    if (this.has("features") && this.discrete.length > 0) this.features();
    if (this.head && !this.isTimed && this.has("tying", 0.3)) this.contexts();
    const mayGuide = !this.isTimed && !this.has("continuous") && !this.has("features");
    if (mayGuide && this.has("nets", 0.35)) this.guide();
    if (this.has("nets") && !this.hasNet) this.netEmit();
  }

  declare(line) {
    if (!this.blocks.head.includes(line)) this.blocks.head.push(line);
  }

  data(name, type, draw, isEmitted = true) {
    this.declare(`data ${name}: ${type}`);
    if (!this.columns.has(name)) this.columns.set(name, { draw, isEmitted });
    return name;
  }

  covariate = () => this.data("x", "real", reals, false) + this.dice.pick(["", "", "", "[t-1]"]);
  group = () => this.data("g", "{on, off}", oneOf(["on", "off"]), false);

  place() {
    if (!this.head) return "outer";
    return this.dice.pick(this.regionHead ? ["region", "inner", "outer"] : ["inner", "inner", "outer"]);
  }

  /** Some discrete names, most often with the latest. */
  per(test = () => true, most = 2) {
    const { dice } = this;
    const names = this.discrete.filter(test).map(({ name }) => name);
    const chosen = new Set([...names.slice(-1).filter(() => dice.chance(0.75)), ...dice.some(names, most)]);
    const bases = [...chosen].map((name) => this.discrete.find((own) => own.name === name).of ?? name);
    const distinct = [...chosen].filter((_, i) => bases.indexOf(bases[i]) === i).slice(0, most);
    return this.has("covariates", 0.15) ? [...distinct, this.group()] : distinct;
  }

  /** A parameter, maybe by a discrete name. Under tying, it may be one that another statement reads too. */
  param(type, test = () => true) {
    const { dice } = this;
    const known = this.shared.filter((own) => own.type === type && (!own.by || test(own.by)));
    if (known.length > 0 && this.has("tying", 0.4)) return dice.pick(known).text;
    const by = dice.chance(0.6) ? dice.pick(this.discrete.filter(test)) : undefined;
    const text = `w${this.shared.length}${by ? `[${by.name}]` : ""}`;
    this.shared.push({ type, by, text });
    this.declare(`param ${text}: ${type}`);
    return text;
  }

  from(name, scope) {
    const { dice } = this;
    if (!this.has("labels", this.labels.length === 0 ? 0.8 : 0.25)) return "";
    const isTranscribed = this.labels.some(({ format }) => format === "transcript");
    const formats = {
      segment: ["", "", "bio", "bio", "transcript"],
      frame: !this.has("segments") && !isTranscribed && dice.chance(0.12) ? ["transcript"] : [""],
    };
    const format = dice.pick(formats[scope] ?? [""]);
    this.labels.push({ name, format });
    return format ? ` from ${format}("${name}")` : ` from "${name}"`;
  }

  /** Returns the statement, and adds it to its block unless it heads one. */
  draw(keyword, name, block, size, distribution, per = []) {
    const { dice } = this;
    const scope = { latent: block === "head" ? "sequence" : "once", state: "frame", segment: "segment" }[keyword];
    const values = this.valuesFor(size);
    const type = values[0] === "1" ? `1..${size}` : `{${values.join(", ")}}`;
    const isMapped = size === 3 && this.has("tying", 0.8);
    const labelsMap = isMapped && dice.chance(0.5);
    const from = labelsMap ? "" : this.from(name, scope);
    const isFree = keyword !== "latent" && (this.isTimed || block !== "inner") && this.has("features", 0.4);
    const written = distribution.replace(/#(\d)/g, (_, position) => values[position - 1]);
    const line = `${keyword} ${name}: ${type}${from}${isFree ? "" : ` ~ ${written}${perList(per)}`}`;
    if (keyword !== "segment") this.blocks[block].push(line);
    this.discrete.push({ name, values, scope, block });
    if (isMapped) {
      const map = `map(${name}, {[${values[0]}, ${values[2]}]: rim, _: core})`;
      this.blocks.head.push(`let ${name}tied = ${map}${labelsMap ? this.from(`${name}tied`, scope) : ""}`);
      this.discrete.push({ name: `${name}tied`, values: ["rim", "core"], scope, block, of: name });
    }
    return line;
  }

  valuesFor(size) {
    const isRange = this.dice.chance(0.5);
    return NAMES.slice(0, size).map((name, i) => (isRange ? String(i + 1) : name));
  }

  size = () => (this.dice.chance(this.has("tying") ? 0.4 : 0.15) ? 3 : 2);

  /** `#2` stands for a chain's second value. */
  markov(size, test, { ends = true, isOuter = true } = {}) {
    const { dice } = this;
    const square = `real[${size}, ${size}]`;
    const args = [];
    let per = dice.chance(0.6) ? this.per(test, 1) : [];
    if (this.has("covariates", 0.35)) {
      args.push(`trans: softmax(${this.param(square, test)} + ${this.param(square, test)} * ${this.covariate()})`);
    } else if (this.has("topology", 0.8)) {
      const arcs = `[[#1, #1], [#1, #${size}], [#${size}, #1], [#2, #2], [#2, #1]]`;
      args.push(`topology: ${dice.pick(["leftToRight", "bakis", arcs])}`);
    } else if (this.has("tying", 0.25)) {
      args.push(`start: ${this.param(`simplex[${size}]`, test)}`);
    } else if (isOuter && dice.chance(0.12)) {
      args.push("start: stationary");
      per = [];
    }
    if (ends && this.has("topology", 0.3))
      args.push(`end: ${dice.pick([() => "last", () => `logistic(${this.param(`real[${size}]`, test)})`])()}`);
    return [`Markov(${args.join(", ")})`, per];
  }

  chain(name, block, options = {}) {
    const size = this.size();
    const isInner = block === "inner";
    const test = ({ scope, block: own }) => !isInner || scope !== "frame" || own === "inner";
    const [distribution, per] = this.markov(size, test, { ends: !isInner, isOuter: !isInner, ...options });
    if (!this.head && !distribution.includes("stationary") && this.dice.chance(0.1)) per.push(`${name}[t-2]`);
    else if (!distribution.includes("stationary") && !this.has("missing") && this.dice.chance(0.1)) {
      per.push(`${this.data("d", "{up, down}", oneOf(["up", "down"]))}[t-1]`);
      this.declare("emit d ~ Categorical()");
    }
    this.draw("state", name, block, size, distribution, per);
  }

  segment() {
    const { dice } = this;
    this.isTimed = this.has("durations");
    const size = this.size();
    const [distribution, per] = dice.chance(0.75) ? this.markov(size) : ["Categorical()", this.per(undefined, 1)];
    this.head = this.draw("segment", "p", "inner", size, distribution, per);
    if (dice.chance(0.15)) this.draw("latent", "k", "inner", 2, "Categorical()", this.per(undefined, 1));
    if (!this.isTimed) return this.chain("j", "inner", { ends: true });
    const settings = [`max: ${dice.pick([2, 3, 3, 5])}`];
    if (dice.chance(0.15)) settings.push("min: 2");
    if (dice.chance(0.3)) settings.push("censored: true");
    const family = dice.pick(["Categorical", "Poisson", "NegativeBinomial", "LogNormal", "Geometric"]);
    let duration = `${family}(${settings.join(", ")})${perList(this.per(undefined, 1))}`;
    if (this.has("features", 0.4)) duration = `Flat(${settings.join(", ")})`;
    else if (this.has("tying", 0.3)) duration = `Poisson(${this.param("positive")}, ${settings.join(", ")})`;
    this.blocks.inner.push(`duration ~ ${duration}`);
    if (this.has("chains") || !dice.chance(0.15)) return;
    this.regionHead = `segment r: 1..2 ~ Split(${dice.pick(["", "[1, 2]"])})`;
    this.discrete.push({ name: "r", values: ["1", "2"], scope: "region", block: "region" });
  }

  /** A latent `h`, a state `z` or both, and the data `v` that they emit. */
  continuous() {
    const { dice } = this;
    const inBlock = this.isTimed && dice.chance(0.75);
    const block = inBlock ? dice.pick(this.regionHead ? ["inner", "region"] : ["inner"]) : "outer";
    const switches = dice.chance(inBlock ? 0.9 : 0.6);
    const reads = ({ scope }) => switches && (!this.isTimed || scope !== "frame" || dice.chance(0.1));
    const steady = ({ scope, block: own }) =>
      switches && (inBlock ? scope !== "frame" && (own !== "region" || block === "region") : scope === "sequence");
    const [size, width] = [dice.pick([1, 1, 2]), dice.pick([1, 1, 2])];
    const [hidden, seen] = [size, width].map((n) => (n > 1 ? `real[${n}]` : "real"));
    const normal = (n, mean, test) => {
      const isFull = n > 1 && dice.chance(0.5);
      const spread = isFull
        ? () => `covariance: ${this.param(`covariance[${n}]`, test)}`
        : () => `${dice.pick(["variance", "sd"])}: ${this.param("positive", test)}`;
      const args = [mean, this.has("tying", 0.35) && spread()].filter(Boolean);
      return `${isFull ? "MvNormal" : "Normal"}(${args.join(", ")})${perList(this.per(test, 1))}`;
    };
    const through = (name, rows) => {
      if (size === 1) return `${this.param(rows > 1 ? `real[${rows}]` : "real", reads)} * ${name}`;
      if (rows > 1) return `${this.param(`real[${rows}, ${size}]`, reads)} * ${name}`;
      return `dot(${this.param(hidden, reads)}, ${name})`;
    };
    const loaded = (name) => (size === width && dice.chance(0.6) ? name : through(name, width));
    const kind = dice.pick(["latent", "state", "state", "state", "both"]);
    const terms = [];
    if (kind !== "state") {
      this.blocks[block].push(`latent h: ${hidden} ~ ${normal(size, "", steady)}`);
      terms.push(loaded("h"));
    }
    if (kind !== "latent") {
      const starts = block === "outer" ? ["", "", "Normal()", "Diffuse()", "Stationary()"] : ["", "", "Normal()"];
      const start = dice.pick(starts.slice(0, this.head ? 4 : 5));
      const isSteady = start === "Stationary()";
      const mean = [isSteady ? "0.6 * z[t-1]" : dice.chance(0.3) ? "z[t-1]" : through("z[t-1]", size)];
      if (dice.chance(0.3)) mean.push(this.param(hidden, isSteady ? () => false : reads));
      if (dice.chance(0.15)) mean.push(`${isSteady ? "0.1" : this.param("real", reads)} * z[t-2]`);
      if (!isSteady && this.has("covariates", 0.4))
        mean.push(`${this.param(hidden, reads)} * ${this.data("x", "real", reals, false)}`);
      this.blocks[block].push(`state z: ${hidden} ~ ${normal(size, mean.join(" + "), isSteady ? () => false : reads)}`);
      if (start) this.blocks[block].push(`start z ~ ${start}`);
      terms.push(loaded("z"));
      if (this.isTimed && dice.chance(0.2)) this.scoring.push(`state: ${dice.pick(["reset", "passed", "mean"])}`);
    } else if (inBlock && dice.chance(0.2))
      this.scoring.push(dice.pick(["latent: maximised", "latent: mean", "sharing: sequence", "likelihood: modified"]));
    if (dice.chance(0.3)) terms.push(this.param(seen, reads));
    if (dice.chance(0.1)) terms.push(`${this.param("real", reads)} * v[t-1]`);
    if (this.has("covariates", 0.4)) terms.push(`${this.param("real", reads)} * ${this.covariate()}`);
    if (this.has("nets", 0.4)) terms.push(`${this.net(1, false)}(${this.covariate()})[1]`);
    this.data("v", seen, width > 1 ? vectorOf(width, reals) : reals);
    const mean = terms.join(" + ");
    const isNoiseless = kind !== "latent" && width <= size && dice.chance(0.1);
    const emitted = isNoiseless ? `Normal(${mean}, variance: 0)` : normal(width, mean, reads);
    this.blocks[dice.chance(0.8) ? block : "outer"].push(`emit v ~ ${emitted}`);
    if (!dice.chance(0.15)) return;
    const lag = kind !== "latent" && block === "outer" && dice.chance(0.5) ? "[t-1]" : "";
    const second = normal(1, through(kind === "latent" ? "h" : `z${lag}`, 1), reads);
    this.blocks[block].push(`emit ${this.data("e", "real", reals)} ~ ${second}`);
  }

  /** Each gives a type, a way to draw the data, and a distribution. */
  emissions(y) {
    const { dice } = this;
    const param = (type) => this.param(type);
    const x = this.covariate;
    const pair = vectorOf(2, reals);
    const letters = ["{lo, mid, hi}", oneOf(["lo", "mid", "hi"])];
    const tally = (own) =>
      own.pick([
        [3, 0, 0],
        [1, 1, 1],
        [0, 2, 1],
        [1, 0, 2],
      ]);
    const orZero = (draw) => (own) => (own.chance(0.3) ? 0 : draw(own));
    if (this.has("covariates", 0.5))
      return [
        () => ["real", reals, `Normal(${param("real")} + ${param("real")} * ${x()})`],
        () => ["real[2]", pair, `MvNormal(${param("real[2]")} * ${x()})`],
        () => ["real", reals, `Normal(tanh(${param("real")} * ${x()}), variance: exp(${param("real")} * ${x()}))`],
        () => ["real", reals, `StudentT(${param("real")} * ${x()}, df: 4)`],
        () => ["int", counts, `Poisson(exp(${param("real")} + ${param("real")} * ${x()}))`],
        () => ["int", oneOf([0, 1]), `Bernoulli(logistic(${param("real")} * ${x()}))`],
        () => [...letters, `Categorical(softmax(${param("real[3]")} * ${x()}))`],
      ];
    if (this.has("tying", 0.6))
      return [
        () => ["real", reals, `Normal(variance: ${param("positive")})`],
        () => ["real", reals, `Normal(${param("real")} + ${param("real")}, sd: ${param("positive")})`],
        () => ["real[2]", pair, `Normal(${param("real")}, variance: ${param("positive[2]")})`],
        () => ["real[2]", pair, `MvNormal(covariance: ${param("covariance[2]")})`],
        () => ["real[2]", pair, `MvNormal(${param("real[2]")})`],
        () => ["int", counts, `Poisson(${param("positive")})`],
        () => ["positive", positives, `Gamma(shape: ${param("positive")})`],
        () => ["int", counts, `Binomial(trials: 4, prob: ${param("probability")})`],
        () => [...letters, `Categorical(${param("simplex[3]")})`],
      ];
    if (dice.chance(0.55))
      return [
        () => ["real", reals, "Normal()"],
        () => ["real[2]", pair, "Normal()"],
        () => ["real[2]", pair, "MvNormal()"],
        () => ["real", reals, `Normal(${param("real")} + ${param("real")} * ${y}[t-1])`],
        () => ["real[2]", pair, `MvNormal(${param("real[2, 2]")} * ${y}[t-1])`],
        () => [...letters, "Categorical()"],
        () => ["int", counts, "Poisson()"],
      ];
    return [
      () => ["real", reals, dice.pick(["StudentT()", "StudentT(df: 4)", "VonMises()"])],
      () => ["positive", positives, `${dice.pick(["Gamma", "GammaMeanSd", "LogNormal", "Weibull", "Exponential"])}()`],
      () => ["real", (own) => positives(own) / 4, "Beta()"],
      () => ["int", counts, dice.pick(["NegativeBinomial()", "Binomial(trials: 4)", "ZeroInflated(Poisson())"])],
      () => ["real", orZero(positives), "ZeroInflated(Gamma())"],
      () => ["int[2]", vectorOf(2, oneOf([0, 1])), dice.pick(["Bernoulli()", "Poisson()"])],
      () => ["int[3]", tally, "Multinomial(trials: 3)", "whole"],
    ];
  }

  emit(y) {
    const [type, draw, distribution, isWhole] = this.dice.pick(this.emissions(y))();
    this.data(y, type, draw);
    this.columns.get(y).isWhole = Boolean(isWhole);
    const block = this.place();
    const lagged = this.discrete.filter(({ scope, block: own, of }) => scope === "frame" && own === "outer" && !of);
    const lag = block === "outer" && lagged.length > 0 && this.dice.chance(0.1) ? [`${lagged[0].name}[t-1]`] : [];
    this.blocks[block].push(`emit ${y} ~ ${distribution}${perList([...this.per(), ...lag])}`);
  }

  net(size, mayRunWhole = true) {
    const name = `n${this.blocks.head.length}`;
    const layers = [`linear(size: ${size})`, `[linear(size: ${size}), tanh()]`];
    // Dropout makes a net run on whole sequences.
    if (mayRunWhole) layers.push(`[dropout(rate: 0.2), linear(size: ${size})]`);
    this.declare(`net ${name} = ${this.dice.pick(layers)}`);
    this.hasNet = true;
    return name;
  }

  contexts() {
    const neighbours = this.dice.pick(["previous(p), p", "p, next(p)", "previous(p), p, next(p)"]);
    this.blocks.inner.push(
      `let unit = tie(${neighbours}, j)`,
      `emit ${this.data("o", "real", reals)} ~ Normal() per unit`,
    );
  }

  guide() {
    const seen = this.data("f", "real[2]", vectorOf(2, reals));
    const [centre, spread, decoder] = [1, 1, 2].map((size) => this.net(size, false));
    this.blocks[this.place()].push(`state code: real[1] ~ Normal()${perList(this.per())}`);
    this.blocks.outer.push(
      `guide code ~ Normal(${centre}(${seen}), variance: exp(${spread}(${seen})))`,
      `emit ${seen} ~ Normal(${decoder}(code), variance: 0.5)`,
    );
  }

  netEmit() {
    const isCount = this.dice.chance(0.4);
    const output = `${this.net(1)}(${this.covariate()})[1]`;
    this.data("q", isCount ? "int" : "real", isCount ? counts : reals);
    const distribution = isCount ? `Poisson(exp(${output} + ${this.param("real")}))` : `Normal(${output})`;
    this.blocks[this.place()].push(`emit q ~ ${distribution}${perList(isCount ? [] : this.per())}`);
  }

  features() {
    const { dice } = this;
    const x = () => this.data("x", "real", reals, false);
    const input = () => (this.has("nets", 0.7) ? `${this.net(2)}(${x()})` : x());
    const some = (makers) =>
      [...new Set([dice.pick(makers), ...dice.some(makers, 1)])].map((make) => make()).join(", ");
    const per = (test) => {
      const names = this.per(test);
      return perList(names.length > 0 ? names : [this.discrete.findLast(test ?? (() => true)).name]);
    };
    const ofSegments = this.isTimed && dice.chance(0.75);
    if (ofSegments) {
      const summaries = ["average", "samples", "boundaries", "ends", "regions"];
      const entries = some([() => `${dice.pick(summaries)}(${input()})`, () => "length()", () => "1", this.group]);
      this.blocks.inner.push(`feature whole = ${entries}${per(({ scope }) => !["frame", "region"].includes(scope))}`);
      if (dice.chance(0.4)) this.blocks.inner.push("feature bigram = previous(p) per p");
    }
    if (ofSegments && dice.chance(0.6)) return;
    const entries = some([input, input, () => "1", this.group, () => `cross(${this.group()}, ${x()}[t+1])`]);
    this.blocks.outer.push(`feature nodes = ${entries}${per()}`);
    const chain = this.discrete.find(({ scope, block }) => scope === "frame" && block === "outer");
    if (chain && !this.isTimed && dice.chance(0.6))
      this.blocks.outer.push(`feature arcs = ${chain.name}[t-1] per ${chain.name}`);
  }

  /** The model's text, with some more statements at its end. */
  text(more = []) {
    const { head, inner, region, outer } = this.blocks;
    const block = (first, lines) => [`${first} {`, ...lines.map((line) => `  ${line}`), "}"];
    const body = this.regionHead ? [...inner, ...block(this.regionHead, region)] : inner;
    const lines = [...head, ...(this.head ? block(this.head, body) : []), ...outer, ...more];
    return `${block("model Crossed", lines).join("\n")}\n`;
  }
}
