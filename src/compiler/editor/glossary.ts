import type { Keyword } from "../../grammar/keywords.js";
import type { ALL_KINDS } from "../types.js";

/** A snippet marks its tab stops as `<1:name>`. */
const STATEMENTS: Record<Keyword, { doc: string; snippet: string }> = {
  model: { doc: "Holds the statements of the file's one model.", snippet: "<1:Name> {\n\t<0>\n}" },
  import: { doc: "Splices in another file's statements.", snippet: '"<1:other.trl>"' },
  data: { doc: "An input, read from the column of its name.", snippet: "<1:y>: <2:real>" },
  let: { doc: "Names an expression.", snippet: "<1:name> = <0>" },
  state: { doc: "A hidden variable, drawn at every frame.", snippet: "<1:s>: <2:1..2> ~ <3:Markov()>" },
  latent: {
    doc: "A hidden variable, drawn once for a sequence or a segment.",
    snippet: "<1:c>: <2:1..2> ~ <3:Categorical()>",
  },
  segment: {
    doc: "The label of each segment, and what is drawn within it.",
    snippet: "<1:p>: <2:1..2> ~ <3:Markov()> {\n\t<0>\n}",
  },
  duration: { doc: "The length of a segment.", snippet: "~ <1:Poisson>(max: <2:30>)" },
  start: { doc: "The first frames of a continuous state.", snippet: "<1:x> ~ <2:Diffuse()>" },
  emit: { doc: "The distribution of data.", snippet: "<1:y> ~ <2:Normal()>" },
  param: {
    doc: "A parameter, with an entry for each value of the variables in its brackets.",
    snippet: "<1:a>: <2:real>",
  },
  prior: { doc: "A parameter's prior.", snippet: "<1> ~ <0>" },
  init: { doc: "The value of a parameter where fitting starts.", snippet: "<1> = <0>" },
  fix: { doc: "Holds a parameter at a value; `_` leaves an entry free.", snippet: "<1> = <0>" },
  fit: { doc: "The training stages, one to a line.", snippet: "{\n\t<1:em()>\n}" },
  feature: {
    doc: "A log-linear term: weights times a list of values, at each frame or for each segment.",
    snippet: "<1:f> = <2:x> per <3:s>",
  },
  net: {
    doc: "A neural network: a layer or a list of layers, to be called like a function.",
    snippet: "<1:f> = <2:mlp(size: 8)>",
  },
  guide: {
    doc: "A Normal whose arguments nets compute from the data, and which stands for a continuous state's posterior.",
    snippet: "<1:z> ~ Normal(<2:centre(x)>, variance: <3:exp(spread(x))>)",
  },
};

export const statements: ReadonlyMap<string, { doc: string; snippet: string }> = new Map(
  Object.entries(STATEMENTS).map(([keyword, { doc, snippet }]) => [
    keyword,
    { doc, snippet: `${keyword} ${snippet.replace(/<(.*?)>/g, (_, stop) => `\${${stop}}`)}` },
  ]),
);

const TYPES: Record<(typeof ALL_KINDS)[number], string> = {
  real: "A number. Sizes make an array, as in `real[3]`.",
  positive: "A number above 0.",
  int: "A whole number.",
  probability: "A number from 0 to 1.",
  simplex: "`simplex[n]`: n probabilities that add up to 1.",
  covariance: "`covariance[n]`: a positive definite n × n matrix.",
  symbol: "One of the values in the training data.",
  audio: "A sound file for each sequence, read by a transform such as `mfcc`.",
};

export const types: ReadonlyMap<string, string> = new Map(Object.entries(TYPES));

/** Other words that the language gives a meaning. */
export const words: ReadonlyMap<string, string> = new Map([
  ["per", "Learns each left-out argument once for every combination of these discrete values."],
  ["from", "Names the column that holds the data, or a hidden variable's labels."],
  ["t", "The present frame: `x[t-1]` is the one before."],
  ["pi", "3.14159…"],
]);
