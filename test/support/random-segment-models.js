import { range } from "./numbers.js";
import { diceOf, ModelWriter, perList } from "./random-models.js";

/** Writes a model with a segment `p`. Its draws are gathered by block. */
class SegmentWriter extends ModelWriter {
  blocks = { outer: [], inner: [], region: [] };

  /** Moves the draws that `write` adds into a block. */
  into(block, write) {
    const before = this.lines.length;
    write();
    this.lines.slice(before).forEach((line, i) => {
      if (!/^(state|start|latent|emit|duration) /.test(line)) return;
      this.blocks[block].push(line);
      this.lines[before + i] = "";
    });
  }

  /** Up to `most` entries, which most often include the label. */
  perLabel(most = 1) {
    const entries = [...(this.dice.chance(0.75) ? ["p"] : []), ...this.per(most)];
    return [...new Set(entries)].filter((entry) => !entry.includes("["));
  }

  label(size) {
    const { dice } = this;
    const per = this.per(1);
    const square = `real[${size}, ${size}]`;
    const end = () => dice.pick([() => "last", () => "1", () => `logistic(${this.param(`real[${size}]`)})`])();
    const draw = dice.pick([
      () => `Markov()${perList(per)}`,
      () => `Markov()${perList(per)}`,
      () => `Markov(topology: ${this.topology(size, per)})${perList(per)}`,
      () => `Markov(end: ${end()})${perList(per)}`,
      () => "Markov(start: stationary)",
      () => `Markov(trans: softmax(${this.tied(square)} * ${this.covariate()}${dice.pick(["", "[t-1]"])}))`,
      () => `Categorical()${perList(per)}`,
      () => `Categorical()${perList([...per, "p[t-1]"])}`,
      () => `Categorical(softmax(${this.tied(`real[${size}]`)} * ${this.covariate()}))`,
      () => (size === 2 ? "Bernoulli()" : "Categorical()"),
    ])();
    this.head = `segment p: 1..${size} ~ ${draw}`;
    this.present.push("p");
    this.latents.push("p");
    if (size === 2) return;
    this.lines.push("let group = map(p, {[1, 3]: outer, _: inner})");
    this.maps.push("group");
    this.present.push("group");
  }

  duration() {
    const { dice } = this;
    const max = dice.pick([1, 2, 2, 3, 3, 4, 9]);
    const settings = [`max: ${max}`];
    if (dice.chance(0.35)) settings.push(`min: ${dice.between(1, Math.min(3, max))}`);
    if (dice.chance(0.4)) settings.push("censored: true");
    const line = dice.chance(0.1)
      ? `Poisson(exp(${this.tied("real")}), ${settings.join(", ")})`
      : `${dice.pick(["Categorical", "Poisson", "NegativeBinomial", "LogNormal", "Geometric"])}(${settings.join(", ")})${perList(this.perLabel())}`;
    this.blocks.inner.push(`duration ~ ${line}`);
  }

  innerChain(name, { exits, lags }) {
    const { dice } = this;
    const size = dice.pick([2, 2, 2, 3]);
    const per = this.perLabel();
    const args = [];
    if (dice.chance(0.15)) {
      const x = `${this.covariate()}${dice.pick(["", "[t-1]"])}`;
      args.push(`trans: softmax(${this.tied(`real[${size}, ${size}]`)} * ${x})`);
    } else if (dice.chance(0.4)) args.push(`topology: ${this.topology(size, per)}`);
    else if (lags && dice.chance(0.2)) per.push(`${name}[t-2]`);
    if (exits && dice.chance(0.4)) {
      const covaried = () => `logistic(${this.tied(`real[${size}]`)} * ${this.covariate()})`;
      args.push(`end: ${dice.pick([() => "last", () => "1", covaried])()}`);
    }
    this.blocks.inner.push(`state ${name}: 1..${size} ~ Markov(${args.join(", ")})${perList(per)}`);
    this.states.push(name);
    this.present.push(name);
  }

  mixture(block) {
    this.blocks[block].push(`state m: 1..2 ~ Categorical()${perList(this.perLabel())}`);
    this.states.push("m");
    this.present.push("m");
  }

  split() {
    const shares = this.dice.pick([
      "",
      "[3, 2, 3]",
      "[1, 1]",
      "[1, 0, 3]",
      "{1: [1, 2], _: [1, 1, 1]}",
      "{2: [1], _: [1, 1, 2]}",
    ]);
    this.regionHead = `segment r: 1..3 ~ Split(${shares})`;
    this.present.push("r");
  }

  /** Continuous variables, and the data `v` that they emit. They read only what is steady over their block. */
  continuous(
    block,
    steady,
    { isShared = false, kinds = ["latent", "latent", "state", "state", "state", "both"] } = {},
  ) {
    const { dice } = this;
    const by = () => (isShared ? undefined : dice.pick([undefined, ...steady, ...steady]));
    const per = (names = steady) => (isShared ? "" : perList(names.filter(() => dice.chance(0.7))));
    const param = (type) => this.param(type, by());
    const [size, width] = [dice.between(1, 2), dice.between(1, 2)];
    const [hidden, seen] = [size, width].map((n) => (n > 1 ? `real[${n}]` : "real"));
    const family = (n) => (n > 1 && dice.chance(0.5) ? "MvNormal" : "Normal");
    const through = (name, rows) => {
      if (size === 1) return `${param(rows > 1 ? `real[${rows}]` : "real")} * ${name}`;
      return rows > 1 ? `${param(`real[${rows}, ${size}]`)} * ${name}` : `dot(${param(hidden)}, ${name})`;
    };
    const kind = dice.pick(kinds);
    const terms = [];
    this.reading = size > 1 ? "z[1]" : "z";
    if (kind !== "state") {
      const lasting = block === "region" ? steady : steady.filter((name) => name !== "r");
      this.blocks[block].push(`latent w: ${hidden} ~ ${family(size)}()${per(lasting)}`);
      terms.push(size === width && dice.chance(0.8) ? "w" : through("w", width));
    }
    if (kind !== "latent") {
      const extra = dice.pick([
        () => "",
        () => ` + ${param(hidden)}`,
        () => ` + ${param(hidden)}`,
        () => ` + ${param("real")} * z[t-2]`,
        () => ` + ${param(hidden)} * ${this.covariate()}`,
      ])();
      this.blocks[block].push(`state z: ${hidden} ~ ${family(size)}(${through("z[t-1]", size)}${extra})${per()}`);
      if (dice.chance(0.3)) this.blocks[block].push(`start z ~ ${family(size)}()${per()}`);
      terms.push(size === width && dice.chance(0.3) ? "z" : through("z", width));
    }
    if (dice.chance(0.4)) terms.push(param(seen));
    if (dice.chance(0.15)) terms.push(`${param("real")} * v[t-1]`);
    this.lines.push(`data v: ${seen}`);
    this.blocks[dice.chance(0.8) ? block : "outer"].push(`emit v ~ ${family(width)}(${terms.join(" + ")})${per()}`);
  }

  /** A latent that is the very mean of the data, which has a closed form. */
  sharedMean(block, steady) {
    const { dice } = this;
    const type = dice.pick(["real", "real[2]"]);
    const per = () => perList(steady.filter(() => dice.chance(0.7)));
    const tied = dice.chance(0.2) ? `, variance: ${this.param("positive")}` : "";
    this.lines.push(`data v: ${type}`);
    this.blocks[block].push(`latent w: ${type} ~ Normal()${per()}`, `emit v ~ Normal(w${tied})${tied ? "" : per()}`);
  }

  text() {
    const { outer, inner, region } = this.blocks;
    const block = (head, lines) => [`${head} {`, ...lines.map((line) => `  ${line}`), "}"];
    const body = this.regionHead ? [...inner, ...block(this.regionHead, region)] : inner;
    const lines = [...this.lines.filter(Boolean), ...block(this.head, body), ...outer];
    return `${block("model Generated", lines).join("\n")}\n`;
  }
}

/**
 * The text of a random model with segments. Its `kind` is `flat` (no duration), `timed` (a duration, and discrete
 * variables), `continuous` (with a Gaussian part that restarts), `mean` (a latent is the mean of its segment), `split`,
 * `passed` (a state goes on across boundaries) or `shared` (likewise, with one set of parameters).
 */
export function randomSegmentModel(random, kind, { splits = true } = {}) {
  const dice = diceOf(random);
  const writer = new SegmentWriter(dice);
  const isPassed = kind === "passed" || kind === "shared";
  const isDiscrete = kind === "flat" || kind === "timed" || (kind === "split" && dice.chance(0.3));
  if (dice.chance(0.2)) writer.latent("c", 2);
  writer.label(dice.pick([2, 2, 2, 3]));
  if (dice.chance(0.25)) writer.into("inner", () => writer.latent("k", 2));
  if (kind !== "flat") writer.duration();
  const isSplit = kind === "split" || ((isPassed || kind === "mean") && splits && dice.chance(0.25));
  if (isSplit) writer.split();
  const steady = [...writer.present];
  if (kind === "flat" && dice.chance(0.25)) {
    writer.blocks.outer.push(`state o: 1..2 ~ Markov(${dice.pick(["", "", "end: last"])})${perList(writer.per(1))}`);
    writer.present.push("o");
  }
  if (kind === "flat" || (!isSplit && dice.chance(isDiscrete ? 0.55 : 0.15)))
    writer.innerChain("s", { exits: kind === "flat", lags: kind !== "flat" });
  if (writer.states.length > 0 && isDiscrete && dice.chance(0.12)) writer.innerChain("u", {});
  const places = isSplit ? ["region", "inner", "outer"] : ["inner", "inner", "outer"];
  if (dice.chance(isDiscrete ? 0.25 : 0.1)) writer.mixture(dice.pick(places));
  for (const i of range(isDiscrete ? dice.pick([1, 1, 2]) : dice.pick([0, 0, 1])))
    writer.into(dice.pick(places), () => writer.emit(`y${i + 1}`));
  if (isPassed) {
    // A state that restarts with each region would tell one segmentation from another.
    const block = dice.pick(kind === "shared" ? ["outer", "inner"] : ["outer", ...places]);
    writer.continuous(block, steady, { isShared: kind === "shared", kinds: ["state"] });
    if (block !== "outer") writer.lines.push("fit { em(state: passed) }");
    // The state has to read the label, or it would run beside the segments.
    writer.blocks.outer.push("data q: real", `emit q ~ Normal(${writer.reading}) per p`);
    if (kind === "shared") writer.lines.push("fix q.variance = 0.8");
  } else if (kind === "mean") writer.sharedMean(isSplit ? "region" : "inner", steady);
  else if (kind === "continuous" && dice.chance(0.1)) {
    writer.continuous("outer", steady, { kinds: ["state"] });
    writer.blocks.outer.push("data q: real", `emit q ~ Normal(${writer.reading}) per p`, "fit { em(state: reset) }");
  } else if (!isDiscrete) writer.continuous(kind === "split" ? dice.pick(["region", "inner"]) : "inner", steady);
  else if (kind !== "split" && dice.chance(0.08))
    writer.blocks.outer.push("data v: real", "state z: real ~ Normal(z[t-1])", "emit v ~ Normal(z)");
  return writer.text();
}
