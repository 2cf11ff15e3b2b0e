import { signTest, wilcoxonTest } from "./paired-tests.js";

/** One sentence's length, and the edits that each hypothesis needs. */
export interface SentenceErrors {
  words: number;
  baseline: number;
  errors: number;
  oracle: number;
}

export interface Accuracies {
  sentences: number;
  words: number;
  /** (N − S − D − I) / N. */
  accuracy: number;
  baselineAccuracy: number;
  oracleAccuracy: number;
  /** The share of the baseline's errors that are gone; absent if it has none. */
  errorReduction?: number;
}

export interface SystemComparison extends Accuracies {
  /** For the sentences of `from` to `to` words. */
  byLength: (Accuracies & { from: number; to: number })[];
  /** Sentences with fewer errors than the baseline's, and with more. */
  better: number;
  worse: number;
  /** Two-sided. McNemar's test is of whole sentences being right, and the others are of their errors. */
  pValues: { sign: number; wilcoxon: number; mcNemar: number };
}

const BAND = 5;

function accuraciesOf(sentences: SentenceErrors[]): Accuracies {
  const sum = (key: keyof SentenceErrors): number => sentences.reduce((total, own) => total + own[key], 0);
  const rate = (key: keyof SentenceErrors): number => 1 - sum(key) / Math.max(1, sum("words"));
  return {
    sentences: sentences.length,
    words: sum("words"),
    accuracy: rate("errors"),
    baselineAccuracy: rate("baseline"),
    oracleAccuracy: rate("oracle"),
    ...(sum("baseline") > 0 && { errorReduction: 1 - sum("errors") / sum("baseline") }),
  };
}

export function systemComparison(sentences: SentenceErrors[]): SystemComparison {
  const gains = sentences.map(({ baseline, errors }) => baseline - errors);
  const bandOf = ({ words }: SentenceErrors): number => Math.max(1, Math.ceil(words / BAND));
  return {
    ...accuraciesOf(sentences),
    byLength: [...new Set(sentences.map(bandOf))]
      .sort((a, b) => a - b)
      .map((band) => ({
        from: (band - 1) * BAND + 1,
        to: band * BAND,
        ...accuraciesOf(sentences.filter((own) => bandOf(own) === band)),
      })),
    better: gains.filter((gain) => gain > 0).length,
    worse: gains.filter((gain) => gain < 0).length,
    pValues: {
      sign: signTest(gains),
      wilcoxon: wilcoxonTest(gains),
      mcNemar: signTest(sentences.map(({ baseline, errors }) => Math.sign(baseline) - Math.sign(errors))),
    },
  };
}
