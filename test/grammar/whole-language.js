/** Every construct of the language, in the canonical layout. */
export const WHOLE_LANGUAGE = `// A heading.
import "shared.trl"

model Everything { // beside the brace
  data speech: audio from "path"
  data größe: real[2] from "a", 2
  data sky: {wet, "gelée", 3}
  let K = 3
  let echo = -w[1] * (x[t-1][2] - m[s[t-1]]) +
    2^-K / 1e-3
  let side = map(s, {[1, 2]: in, _: out}) from "side"
  param m[s, side]: covariance[K]
  net encoder = bilstm(layers: 2, size: 64)
  latent who: symbol from "label" ~ Categorical()
  state s: -1..K + 1 ~ Markov(start: stationary, topology: {a: bakis(2), _: ergodic}) per who
  state tag: symbol from 3

  // On its own line.
  segment phone: {a, b} from file("labels") ~ Markov() {
    duration ~ Poisson(max: 40, censored: true) per phone
    start z ~ Diffuse()
    guide z ~ Normal(encoder(x))
    segment inner: 1..2 {
      feature f = 1, word[t+1], length() per previous(phone), next(phone)
    }
    emit x ~ Normal(z, sd: 2) per phone
  }
  prior x.mean ~ Normal(0, variance: 10)
  init s.trans = [
    [0.5, 0.5], // the first row
    [0, 1],
  ]
  fix z.start.mean = [_, -1]
  fit {
    em(iterations: 20)
    mmi(optimizer: adam)
  }
}
`;
