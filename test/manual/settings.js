import { readFileSync } from "node:fs";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";
import { range } from "../support/numbers.js";
import { modelsOf } from "./pages.js";

// The files that each page's commands suppose the reader to have, simulated and small.

const PHONES = ["sil", "a", "b"];
const WORDS = { up: ["a", "b"], down: ["b", "a"] };
const SENTENCES = ["up down", "down", "up", "down up"];
const LENGTH = 5;

const phonesOf = (sentence) => ["sil", ...sentence.split(" ").flatMap((word) => [...WORDS[word], "sil"])];
const labelFile = (phones) =>
  phones.map((phone, i) => `${i * LENGTH * 1e5} ${(i + 1) * LENGTH * 1e5} ${phone}\n`).join("");

/** A table of frames with the columns NAME1 and on, a phone for each frame, and each sequence's words and label file. */
function speech(name, size) {
  const random = randomStream(1, "manual");
  const rows = SENTENCES.flatMap((words, s) =>
    phonesOf(words).flatMap((phone) =>
      range(LENGTH).map(() => {
        const values = range(size).map((d) =>
          (3 * PHONES.indexOf(phone) * (-1) ** d + standardNormal(random)).toFixed(2),
        );
        return [s, phone, words, `${s}.lab`, ...values].join();
      }),
    ),
  );
  const table = `${["sequence,phone,words,labels", ...range(size).map((d) => name + (d + 1))].join()}\n${rows.join("\n")}\n`;
  const labels = SENTENCES.map((words, s) => [`${s}.lab`, labelFile(phonesOf(words))]);
  return { "train.csv": table, "test.csv": table, ...Object.fromEntries(labels) };
}

const phoneModel = (from, ...lines) => `model Phones {
  data x: real[2]
  segment phone: {sil, a, b} from ${from} ~ Markov() {
    duration ~ Poisson(max: 8) per phone
    emit x ~ Normal() per phone
  }
  ${lines.join("\n")}
}`;
const SMOOTHED = ["prior phone.trans ~ Dirichlet(2)", "prior phone.start ~ Dirichlet(2)"];
const TIMED = { ...speech("x", 2), "timed.trl": phoneModel('file("labels")', ...SMOOTHED) };
const CHAIN = "model M {\n let K = 2\n data x: real[2]\n state s: 1..K ~ Markov()\n emit x ~ Normal() per s\n}";
const QUAKES = {
  "quakes.trl": readFileSync("examples/counts.trl"),
  "quakes.csv": `count\n${[13, 14, 8, 10, 16, 26, 32, 27, 18, 32, 36, 24, 15, 8, 11].join("\n")}\n`,
};
const STROKES = readFileSync("examples/strokes.csv");

/**
 * By page: its `files`; commands to run `first`; and for a command that the page follows with a step in words, what to
 * do `after` it.
 */
export const SETTINGS = {
  bayes: { files: QUAKES },
  posterior: { files: QUAKES },
  cluster: {
    files: { "model.trl": CHAIN, "data/all.csv": TIMED["train.csv"] },
    after: { accumulate: ({ call }) => call("accumulate work --threads 1") },
  },
  decoding: {
    files: {
      ...TIMED,
      "timed.csv": TIMED["train.csv"],
      "phones.trl": phoneModel('transcript("words")', ...SMOOTHED),
      "words.txt": "up a b\ndown b a\n",
      "task.txt": "( < up | down > )",
      "61-to-39.txt": "sil\n",
    },
    // The last command is for a model with timed labels.
    after: { decode: ({ call }) => call("fit timed.trl train.csv -o fit.json") },
  },
  fitting: { files: { ...TIMED, "model.trl": CHAIN } },
  guides: { files: { ...speech("y", 39), "units.trl": modelsOf("docs/guides.md")[0]?.replace("1..50", "1..3") } },
  "language-models": {
    files: {
      ...TIMED,
      "train.txt": SENTENCES.join("\n"),
      "test.txt": "up up down\n",
      "right.txt": SENTENCES.map((words) => phonesOf(words).join(" ")).join("\n"),
    },
    first: [
      "fit timed.trl train.csv -o fit.json",
      "lm right.txt -o better.arpa",
      "decode fit.json test.csv -o old.csv",
      "decode fit.json test.csv --insertion-penalty 5 -o new.csv",
    ],
  },
  lattices: { files: { "train.csv": STROKES, "test.csv": STROKES, "second.trl": modelsOf("docs/lattices.md")[0] } },
  models: {
    files: { "nile.csv": readFileSync("examples/nile.csv") },
    after: {
      new: ({ get, put }) =>
        put("local-level.trl", get("local-level.trl").replace(/data \w+: real/, '$& from "volume"')),
    },
  },
  "state-space": {
    files: { ...TIMED, "words.trl": CHAIN.replace("1..K", 'symbol from "phone"').replace("let K = 2", "") },
    first: ["fit words.trl train.csv -o words.json"],
  },
  "structure-search": { files: { ...speech("x", 13), "triphones.trl": modelsOf("docs/structure-search.md")[0] } },
  synthesis: { files: { ...TIMED, "diagonal.trl": TIMED["timed.trl"], "sentence.lab": TIMED["0.lab"] } },
  units: { files: { ...speech("x", 13), "units.trl": modelsOf("docs/units.md")[0]?.replace("1..100", "1..6") } },
};
