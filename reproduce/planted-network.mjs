import seedrandom from "seedrandom";

export const PHONES = ["a", "b", "c", "d"];

/** The mean of each state of a phone's chain. `a` begins otherwise after `b` or `c`, and `b` ends otherwise before `d`. */
function chainOf(previous, phone, next, isPlanted) {
  const level = 3 * PHONES.indexOf(phone);
  const chain = [
    [level, -2],
    [level, 2],
  ];
  if (!isPlanted) return chain;
  if (phone === "a" && ["b", "c"].includes(previous)) chain[0] = [level - 2, -2];
  if (phone === "b" && next === "d") chain[1] = [level, 4];
  return phone === "c" ? [...chain, [level, 7]] : chain;
}

/** Rows of `sequence`, `phone` and `x`. With `isPlanted` the network has 11 states, and without it 8. */
export function plantedNetwork({ sequences, segments = 12, seed = 1, isPlanted = true }) {
  const random = seedrandom(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const rows = [];
  for (let sequence = 1; sequence <= sequences; sequence++) {
    const phones = [];
    while (phones.length < segments) {
      const phone = PHONES[Math.floor(random() * PHONES.length)];
      if (phone !== phones.at(-1)) phones.push(phone);
    }
    phones.forEach((phone, i) => {
      for (const mean of chainOf(phones[i - 1] ?? phone, phone, phones[i + 1] ?? phone, isPlanted)) {
        do rows.push({ sequence, phone, x: mean.map((own) => own + 0.7 * normal()) });
        while (random() < 0.65);
      }
    });
  }
  return rows;
}

/** The model whose tying and lengths the stages are to learn. */
export const plantedModel = (stages) => `model Planted {
  data x: real[2]
  segment phone: symbol from "phone" ~ Markov() {
    state part: 1..4 ~ Markov(topology: leftToRight(2)) per phone
    let s = tie(previous(phone), phone, next(phone), part)
    emit x ~ Normal() per s
  }
  prior phone.trans ~ Dirichlet(1.1)
  prior phone.start ~ Dirichlet(1.1)
  fit {
    ${stages.join("\n    ")}
  }
}`;
