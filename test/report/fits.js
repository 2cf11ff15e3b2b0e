import { compile } from "../../src/api/index.js";

export const MARKUP = [`</script><img src=x onerror="alert(1)">`, `<!--'"&amp;`];

export const COUNTS = `model Counts {
  data n: int
  state s: {low, high} from "truth" ~ Markov()
  emit n ~ Poisson() per s
  init s.start = 0.5
  init s.trans = [[0.9, 0.1], [0.2, 0.8]]
  init n.rate = [3, 9]
}`;

export const counts = compile(COUNTS).sample({ length: 60, count: 3, seed: 1 });

/** Markup in the model's text, and in the names of symbols, labels and sequences. */
export async function fitWithMarkup() {
  const model = compile(`// ${MARKUP.join(" ")}
model Tagger {
  data word: symbol
  data y: real
  state tag: symbol from "tag" ~ Markov()
  emit y ~ Normal() per tag
  emit word ~ Categorical() per tag
}`);
  const data = Array.from({ length: 400 }, (_, t) => ({
    sequence: MARKUP[Math.floor(t / 200)],
    word: MARKUP[t % 3 === 0 ? 0 : 1],
    tag: MARKUP[Math.floor(t / 25) % 2],
    y: t % 17 === 5 ? null : 3 * (Math.floor(t / 25) % 2) + Math.sin(t * t),
  }));
  return { fitted: await model.fit(data), data };
}
