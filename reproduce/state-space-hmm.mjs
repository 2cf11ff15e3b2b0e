// Lee, "Evaluation and Improvement of the HMM by State-Space Modeling".
// His recordings are not public, so one speaker's spoken digits take their place, and only his trends can hold.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { mean, scoreMatrix, separation } from "./score-matrix.mjs";

const QUICK = { restarts: 1, standardErrors: false, threads: 1 };
const INVARIANT = { approximation: "invariant" };
const RATE = 8000;
const range = (length) => Array.from({ length }, (_, i) => i);
const DIGITS = range(10).map(String);
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const figures = ({ accuracy, own, impostors, gap, sd }) =>
  `${accuracy.toFixed(1)}% right, true word ${own.toFixed(1)}, impostors ${impostors.toFixed(1)} ± ${sd.toFixed(1)}, gap ${gap.toFixed(1)}`;

function uniforms(state) {
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

function bothScores(fit, words, labelled, truths) {
  return [{}, INVARIANT].map((options) => separation(scoreMatrix(fit, words, labelled, options), truths));
}

function* comparison(setting, [exact, invariant]) {
  const ours = `exact: ${figures(exact)}; approximate: ${figures(invariant)}`;
  yield {
    claim: `${setting}: the approximation is within 2 points of the exact score's accuracy (both 100%)`,
    ours,
    holds: invariant.accuracy >= exact.accuracy - 2,
  };
  yield {
    claim: `${setting}: it scores the true word worse, and has a smaller gap (518.7 against 551.6)`,
    ours,
    holds: invariant.own > exact.own && invariant.gap < exact.gap,
  };
}

function* sampledWords(trellis) {
  const uniform = uniforms(1);
  const symbols = () => {
    const weights = range(32).map(() => uniform() ** 6);
    return weights.map((weight) => weight / (32 * mean(weights)));
  };
  const transitions = () =>
    range(5).map((i) => {
      const stay = i === 4 ? 1 : 0.85 + 0.1 * uniform();
      return range(5).map((j) => (j === i ? stay : j === i + 1 ? 1 - stay : 0));
    });
  const model = trellis.compile(`model Sampled {
    data code: 1..32
    latent word: 0..9 from "word" ~ Categorical()
    state part: 1..5 ~ Markov(topology: bakis) per word
    emit code ~ Categorical() per word, part
    fix word.probs = 0.1
    fix part.trans = ${JSON.stringify(DIGITS.map(transitions))}
    fix code.probs = ${JSON.stringify(DIGITS.map(() => range(5).map(symbols)))}
  }`);
  const data = model.sample({ count: 300, length: 50 });
  const truths = range(300).map((s) => Number(data.word[50 * s]));
  const labelled = (word) => ({ ...data, word: Array.from(data.word, () => word) });
  yield* comparison("sampled words", bothScores(model, DIGITS, labelled, truths));

  const first = model.smooth(data)["part.1"];
  const prior = model.smooth({ ...data, code: Array.from(data.code, () => Number.NaN) }, { given: ["word"] })["part.1"];
  const gaps = range(50).map((t) => Math.abs(mean(range(300).map((s) => first[50 * s + t] - prior[50 * s + t]))));
  yield {
    claim: "sampled words: x(t) is within 0.05 of the mean of gamma(t)",
    ours: `for the first state they differ by at most ${Math.max(...gaps).toFixed(3)}`,
    holds: Math.max(...gaps) < 0.05,
  };
}

/** Each part lies along one of `axes` axes, so with fewer axes than parts a later part resembles an earlier one. */
function plantedParts(trellis, axes, setting) {
  const uniform = uniforms(2);
  const model = trellis.compile(`model Parts {
    data y: real[5]
    let parts = ordered(y, parts: 8, fewest: 2, restarts: 5)
    state part: 1..8 ~ Categorical()
    emit parts ~ Categorical() per part
    fix part.probs = 0.125
    fix parts.probs = identity(8)
  }`);
  const found = range(100).map((trial) => {
    const rows = range(3 + (trial % 3)).flatMap((part) => {
      const centre = range(5).map((d) => (4 + 2 * uniform()) * (d === part % axes));
      return range(8 + Math.floor(12 * uniform())).map(() => ({ part, y: centre.map((c) => c + uniform()) }));
    });
    const { part } = model.decode(rows.map(({ y: [y1, y2, y3, y4, y5] }) => ({ y1, y2, y3, y4, y5 })));
    return Number(rows.every((row, t) => Number(part[t]) === row.part + 1));
  });
  return {
    claim: `ordered k-means and the Davies-Bouldin index recover 3 to 5 planted parts ${setting}, in 9 trials of 10`,
    ours: `${percent(mean(found))} of 100 sequences are divided exactly`,
    holds: mean(found) >= 0.9,
  };
}

function wav(samples) {
  const header = Buffer.alloc(44);
  header.write("RIFF____WAVEfmt ");
  header.write("data", 36);
  const words = { 4: 36 + samples.byteLength, 16: 16, 20: 0x10001, 24: RATE, 28: 2 * RATE, 32: 0x100002 };
  for (const [at, word] of Object.entries({ ...words, 40: samples.byteLength })) header.writeUInt32LE(word, Number(at));
  return Buffer.concat([header, Buffer.from(samples.buffer)]);
}

function* plantedSwitches(trellis, compiled) {
  const [uniform, samples, span] = [uniforms(3), new Int16Array(21 * 2020), 2020];
  for (let n = 2; n < samples.length; n++) {
    const [a, b] = Math.floor(n / span) % 2 ? [-0.8, -0.4] : [1.2, -0.6];
    samples[n] = a * samples[n - 1] + b * samples[n - 2] + 990 * (2 * uniform() - 1);
  }
  const data = trellis.readCsv(Buffer.from("path\na.wav"), "planted.csv", { readFile: () => wav(samples) });
  const switches = range(20).map((k) => ((k + 1) * span - 100) / 80);
  for (const [name, constants] of Object.entries({
    "the true bound": { Bound: 1000 },
    "a bound from the energy": {},
  })) {
    const { frame } = compiled("boundaries", constants).decode(data);
    const marks = range(frame.length).filter((t) => frame[t] === "boundary");
    const hits = switches.filter((at) => marks.some((t) => Math.abs(t - at) <= 2)).length;
    yield {
      claim: `with ${name}, the set-membership detector finds 18 of 20 planted switches, with at most 2 other marks`,
      ours: `${hits} found within 2 frames, with ${marks.length} marks in all`,
      holds: hits >= 18 && marks.length <= hits + 2,
    };
  }
}

async function* digits(trellis, compiled, folder) {
  const readFile = (path) => readFileSync(join(folder, path));
  const rows = ["test.csv", "train.csv"].flatMap((file) => {
    const [header, ...lines] = String(readFile(file))
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(","));
    return lines.map((cells) => Object.fromEntries(header.map((name, i) => [name, cells[i]])));
  });
  const takes = (from, to) =>
    DIGITS.flatMap((digit) =>
      rows.filter((row) => row.speaker === rows[0].speaker && row.label === digit).slice(from, to),
    );
  const table = (own, word) => {
    const text = ["path,label", ...own.map(({ path, label }) => `${path},${word ?? label}`)].join("\n");
    return trellis.readCsv(Buffer.from(text), "digits.csv", { readFile });
  };
  const [training, test] = [takes(0, 15), takes(15, 35)];
  const scores = (fit, own) =>
    bothScores(
      fit,
      DIGITS,
      (word) => table(own, word),
      own.map(({ label }) => Number(label)),
    );
  const fitted = (name, constants) => compiled(name, constants).fit(table(training), QUICK);
  const accuracy = (fit, options) => fit.evaluate(table(test), options).accuracy;

  const words = await fitted("words");
  const heldOut = scores(words, test);
  yield* comparison("held-out digits", heldOut);

  const left = [];
  for (const options of [{}, INVARIANT])
    left.push(
      await compiled("words", { Codes: 32 }).crossValidate(table(takes(0, 6)), { folds: 60, threads: 1, ...options }),
    );
  yield {
    claim: "leaving one out, the approximation is within 2 points of the exact score (both 100%)",
    ours: `of 60 recordings with 32 codes, exact ${percent(left[0].accuracy)}, approximate ${percent(left[1].accuracy)}`,
    holds: left[1].accuracy >= left[0].accuracy - 0.02,
  };

  const merged = [0, 0.5, 0.75, 0.9].map((compression) => {
    const options = { approximation: "diagonal", compression };
    return { ...words.score(table(takes(0, 1)), options).modes, accuracy: accuracy(words, options) };
  });
  yield {
    claim: "half of the eigenvalues can be merged away, for at most 2 points of accuracy",
    ours: `${merged.map((own) => `index ${own.compression.toFixed(2)}: ${percent(own.accuracy)}`).join(", ")}; ${merged[0].fallbacks} chains fall back`,
    holds: merged[1].accuracy >= merged[0].accuracy - 0.02,
  };

  const presets = [await fitted("preset"), await fitted("preset", { Fast: 1 })];
  const [trained, ...preset] = [words, ...presets].map((fit) => scores(fit, training).map(({ own }) => own));
  for (const [i, name] of ["slow", "fast"].entries()) {
    const [exact, invariant] = preset[i].map((score, k) => score - trained[k]);
    yield {
      claim: `the ${name} preset transitions hurt the approximation more than the exact score (${["+44.4 against −3.2", "+186.6 against +1.0"][i]})`,
      ours: `on the training data the true word's score changes by ${invariant.toFixed(1)} against ${exact.toFixed(1)}`,
      holds: invariant > Math.max(0, exact),
    };
  }
  yield {
    claim: "training the symbols alone under the slow preset fits the training data better (79.4 against 82.6)",
    ours: `${preset[0][0].toFixed(1)} against ${trained[0].toFixed(1)}`,
    holds: preset[0][0] < trained[0],
  };

  const [, bigram] = scores(await fitted("bigram"), test);
  yield {
    claim: "a bigram of the symbols widens the approximation's gap",
    ours: `${figures(bigram)}; without it ${figures(heldOut[1])}`,
    holds: bigram.gap > heldOut[1].gap,
  };

  const illegal = (word) =>
    mean([...words.decode(table(test, word), { given: ["word"], ...INVARIANT })["path.illegal"]]);
  const [right, any] = [illegal(), mean(DIGITS.map(illegal))];
  yield {
    claim: "the frame-wise path breaks the topology less often under the right word",
    ours: `${percent(right)} of steps, against ${percent(any)} over all words`,
    holds: right < any,
  };

  const counted = await fitted("counted");
  const bestPaths = (fit) => {
    const paths = fit.decode(table(training), { given: ["word"], nbest: 1 });
    return [...paths["path.logProbability"]].filter((_, i) => paths.t[i] === 0);
  };
  const [own, usual] = [counted, words].map(bestPaths);
  const wins = mean(own.map((score, s) => Number(score > usual[s])));
  yield {
    claim: "chains counted from ordered k-means give most training recordings a better Viterbi score (25 of 30)",
    ours: `${percent(wins)} of them; held out, ${percent(accuracy(counted))} are right, against ${percent(accuracy(words))}`,
    holds: wins > 0.5,
  };

  const counts = DIGITS.map((digit) => {
    const { t, part } = compiled("parts").decode(table(training.filter(({ label }) => label === digit)));
    return mean([...part].filter((_, i) => !t[i + 1]).map(Number));
  });
  yield {
    claim: "the Davies-Bouldin index gives two and four fewer states than one and six (3 against 5)",
    ours: `on average ${counts.map((count, digit) => `${digit}: ${count.toFixed(1)}`).join(", ")}`,
    holds: Math.max(counts[2], counts[4]) < Math.min(counts[1], counts[6]),
  };
}

export default async function* claims({ trellis, data, model }) {
  const readImport = (file) => ({ file, source: model(file.replace(/\.trl$/, "")) });
  const compiled = (name, constants) => trellis.compile(model(name), { constants, readImport });
  yield* sampledWords(trellis);
  yield plantedParts(trellis, 5, "that all differ");
  yield plantedParts(trellis, 3, "of which some recur");
  yield* plantedSwitches(trellis, compiled);
  const folder = data && join(data, "spoken-digits");
  if (folder && existsSync(folder)) yield* digits(trellis, compiled, folder);
  else yield { claim: "the trends on spoken digits", ours: "needs --data DIR, with DIR/spoken-digits/" };
}
