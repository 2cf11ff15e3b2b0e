const ROWS = 12;

/** Two takes of a low tone and then a high one, in noise. */
export function recordings() {
  const sampleOf = (take, i) =>
    0.3 * Math.sin(i * (i < 1200 + 400 * take ? 0.3 : 1.1)) + (((i * i + take) % 97) - 48) / 1e3;
  return [0, 1].map((take) => ({
    sound: { samples: Float64Array.from({ length: 3200 }, (_, i) => sampleOf(take, i)), sampleRate: 8000 },
  }));
}

/** What a fit says of some data, as plain JSON. */
export function answersOf(fitted, data) {
  const decoded = Object.entries(fitted.decode(data)).map(([name, column]) => [name, [...column.slice(0, ROWS)]]);
  return { logLikelihood: fitted.score(data).logLikelihood, decoded: Object.fromEntries(decoded) };
}
