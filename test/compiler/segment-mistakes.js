import { model } from "./helpers.js";

const DURATION = "duration ~ Poisson(max: 9) per p";
const EMIT = "emit y ~ Normal() per p";
const CHAIN = "state s: 1..3 ~ Markov(topology: leftToRight)";

/** A model whose segment `p` holds the `inside` lines. */
export const segmented = (inside, outside = [], head = "p: {a, b} ~ Markov()") =>
  model("data y: real", `segment ${head} {`, ...inside.map((line) => `  ${line}`), "}", ...outside);

const block = (...lines) => segmented([DURATION, EMIT, ...lines]);
const beside = (...lines) => segmented([DURATION, EMIT], lines);
const headed = (head, ...lines) => segmented([DURATION, EMIT], lines, head);
const duration = (draw, ...lines) => segmented([`duration ~ ${draw}`, EMIT], lines);
const split = (draw, ...lines) => block(`segment r: 1..3 ~ ${draw} {`, ...lines.map((line) => `  ${line}`), "}");
const speech = (text, ...lines) => model("data speech: audio", `let x = ${text}`, "emit x ~ Normal()", ...lines);

/** Laid out as `mistakes` is. */
export const segmentMistakes = {
  segments: {
    "continuous label": headed("p: real ~ Normal()"),
    "no distribution": headed("p: 1..2"),
    "no length": segmented([EMIT]),
    "continuous without a duration": segmented([CHAIN, "latent c: real ~ Normal()", "emit y ~ Normal(c) per s"]),
    "two segments": beside("segment q: 1..2 ~ Markov() {", "}"),
    "fit inside": block("fit { em() }"),
    "import inside": block('import "a.trl"'),
    "label reads a state": headed("p: 1..2 ~ Markov() per s", "state s: 1..2 ~ Markov()"),
    "label reads an inner latent": segmented(
      [DURATION, EMIT, "latent c: 1..2 ~ Categorical()"],
      [],
      "p: 1..2 ~ Markov() per c",
    ),
    "label of second order": headed("p: 1..2 ~ Markov() per p[t-2]"),
    "label reads old data": headed("p: 1..2 ~ Markov() per w[t-2]", "data w: symbol"),
    "lagged label": block("state s: 1..2 ~ Categorical() per p[t-1]"),
    "previous label": block("state s: 1..2 ~ Markov() per previous(p)"),
    "outer latent reads the label": beside("latent c: 1..2 ~ Categorical() per p"),
    "inner latent reads a state": block(CHAIN, "latent c: real ~ Normal() per s"),
    "lagged inner latent": block("latent c: real ~ Normal()", "state z: real ~ Normal(c[t-1])"),
    "emit reads a hidden lag": segmented([DURATION, CHAIN, "emit y ~ Normal() per s[t-1]"]),
    "inner lag read outside": segmented([DURATION, CHAIN], ["emit y ~ Normal() per s[t-1]"]),
    "inner state reads old data": block("state z: real ~ Normal(z[t-1] + y[t-2])"),
    diffuse: block("state z: real ~ Normal(z[t-1])", "start z ~ Diffuse()"),
    stationary: beside("state z: real ~ Normal(0.5 * z[t-1])", "start z ~ Stationary()"),
    "end beside a duration": block("state s: 1..2 ~ Markov(end: last)"),
    "end of a second chain": segmented([CHAIN, EMIT, "state u: 1..2 ~ Markov(end: last)"]),
    "exit that the topology lacks": segmented([CHAIN, EMIT], ["init s.end = [0.1, 0, 0.3]"]),
    "label format": headed('p: symbol from files("labels") ~ Markov()'),
    "label format on a state": block('state s: symbol from bio("tag") ~ Markov()'),
    "label format on data": beside('data w: symbol from file("w")'),
    "label format without a column": headed("p: symbol from transcript() ~ Markov()"),
    "option word": beside("fit { em(latent: maximized) }"),
    "stages disagree": beside("fit {", "  em(latent: mean)", "  em(latent: integrated)", "}"),
    "scoring without a segment": model("data y: real", "emit y ~ Normal()", "fit { em(state: passed) }"),
  },
  durations: {
    outside: beside("duration ~ Poisson()"),
    twice: block("duration ~ Geometric()"),
    "table without max": duration("Categorical()"),
    "min of 0": duration("Poisson(min: 0)"),
    "min above max": duration("Poisson(min: 5, max: 4)"),
    "min above the usual max": duration("Poisson(min: 200)"),
    "giant max": duration("Poisson(max: 1e6)"),
    censored: duration("Poisson(censored: 1)"),
    "misspelt setting": duration("Poisson(mx: 4)"),
    "other family": duration("Normal(max: 4)"),
    "Geometric for data": model("data n: int", "emit n ~ Geometric()"),
    "table too short": duration("Categorical([0.5, 0.5], max: 3)"),
    "numeric data": duration("Poisson(exp(x))", "data x: real"),
    "lagged data": duration("Poisson() per w[t-1]", "data w: symbol"),
    state: duration("Poisson() per s", "state s: 1..2 ~ Markov()"),
    "fixed below min": duration("Categorical(min: 2, max: 3)", "fix p.duration.probs = [0.1, _, _]"),
    "misspelt parameter": duration("Poisson()", "init p.duration.rat = 3"),
    "given parameter": duration("Poisson(rate: 3)", "init p.duration.rate = 3"),
  },
  splits: {
    outermost: headed("p: 1..2 ~ Split()"),
    "own distribution": split("Markov()"),
    "without a duration": segmented([CHAIN, EMIT, "segment r: 1..2 ~ Split() {", "}"]),
    "third level": split("Split()", "segment q: 1..2 ~ Split() {", "}"),
    "own duration": split("Split()", "duration ~ Poisson()"),
    per: split("Split() per p"),
    "not a list": split("Split(3)"),
    "too many": split("Split([1, 1, 1, 1])"),
    "all zero": split("Split([0, 0])"),
    "missing case": split("Split({a: [1, 2]})"),
    chain: split("Split()", CHAIN),
    "discrete latent": split("Split()", "latent c: 1..2 ~ Categorical()"),
    labels: block('segment r: 1..2 from "r" ~ Split() {', "}"),
    "latent reads the part": block("segment r: 1..2 ~ Split() {", "}", "latent c: real ~ Normal() per r"),
  },
  transforms: {
    "emitted audio": model("data speech: audio", "emit speech ~ Normal()"),
    "audio as a number": speech("2 * speech"),
    "audio as frames": speech("deltas(speech)"),
    "frames as audio": speech("mfcc(y)", "data y: real"),
    "hidden audio": model("state a: audio ~ Normal()"),
    "sized audio": model("data speech: audio[2]"),
    "two columns": model('data speech: audio from "a", "b"'),
    "unused audio": model("data speech: audio", "data y: real", "emit y ~ Normal()"),
    "no input": speech("mfcc(filters: 20)"),
    "misspelt setting": speech("mfcc(speech, filter: 20)"),
    "setting word": speech("mfcc(speech, taper: hammin)"),
    "settings that clash": speech("mfcc(speech, filters: 8)"),
    "too wide": speech("stack(stack(mfcc(speech), before: 100), before: 100)"),
    parameter: speech("cmn(a * mfcc(speech))", "param a: real"),
    matrix: speech("cmn(m)", "data m: real[2, 2]"),
    "own value": model("data y: real[2]", "emit y ~ Normal(cmn(y))"),
  },
};
