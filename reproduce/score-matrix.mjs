export const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;

/** Sequences × words: −log10 of the data and each word together. `labelled(word)` is the data, all labelled so. */
export function scoreMatrix(fit, words, labelled, options) {
  const columns = words.map((word) => fit.score(labelled(word), { given: ["word"], ...options }).sequences);
  return columns[0].map((_, s) => columns.map((column) => -column[s].logLikelihood / Math.LN10));
}

/** Lee's measures of a score matrix, averaged over its rows. `truths` are positions among the words. */
export function separation(matrix, truths) {
  const rows = matrix.map((scores, s) => {
    const [own, others] = [scores[truths[s]], scores.filter((_, word) => word !== truths[s])];
    const impostors = mean(others);
    const variance = (mean(others.map((score) => (score - impostors) ** 2)) * others.length) / (others.length - 1);
    const accuracy = 100 * (own < Math.min(...others));
    return { accuracy, own, impostors, gap: impostors - own, sd: Math.sqrt(variance) };
  });
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, mean(rows.map((row) => row[name]))]));
}
