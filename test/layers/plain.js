// Each layer as plain loops over arrays of frames, with its weights by name.

const range = (count, item) => Array.from({ length: count }, (_, i) => item(i));
const total = (count, term) => range(count, term).reduce((a, b) => a + b, 0);
const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const scalar = { relu: (x) => Math.max(x, 0), tanh: Math.tanh, logistic: sigmoid };
const times = (matrix, x) =>
  range(matrix.length / x.length, (i) => total(x.length, (j) => matrix[i * x.length + j] * x[j]));
const plus = (a, b) => a.map((value, i) => value + b[i]);
const everyOther = (frames, first) =>
  range(Math.ceil(frames.length / 2), (t) => frames[2 * t + first] ?? frames.at(-1));

function dropped(frames, rate, noise) {
  if (!noise || !rate) return frames;
  return frames.map((x) => x.map((value) => (noise.random() < rate ? 0 : value / (1 - rate))));
}

function pass(frames, weights, suffix, size) {
  const peep = (gate, i) => weights[`peepholes${suffix}`]?.[gate * size + i] ?? 0;
  let [h, c] = [range(size, () => 0), range(size, () => 0)];
  return frames.map((x) => {
    const sums = plus(times(weights[`weights${suffix}`], x), times(weights[`recurrent${suffix}`], h));
    const a = plus(sums, weights[`bias${suffix}`]);
    c = c.map(
      (old, i) =>
        sigmoid(a[i] + peep(0, i) * old) * Math.tanh(a[2 * size + i]) + sigmoid(a[size + i] + peep(1, i) * old) * old,
    );
    h = c.map((cell, i) => sigmoid(a[3 * size + i] + peep(2, i) * cell) * Math.tanh(cell));
    return h;
  });
}

function stacked(input, { layers, halfRate, pyramid }, noise, layer) {
  let frames = halfRate ? everyOther(input, (noise?.epoch ?? 0) % 2) : input;
  for (let k = 1; k <= layers; k++) {
    frames = layer(frames, k);
    if (pyramid && k < layers) frames = everyOther(frames, 1);
  }
  return halfRate ? frames.flatMap((x) => [x, x]).slice(0, input.length / (pyramid ? 2 ** (layers - 1) : 1)) : frames;
}

const before = (span) => Math.floor((span - 1) / 2);

export const plain = {
  ...Object.fromEntries(Object.entries(scalar).map(([name, f]) => [name, (frames) => frames.map((x) => x.map(f))])),
  logSoftmax: (frames) => frames.map((x) => x.map((v) => v - Math.log(total(x.length, (i) => Math.exp(x[i]))))),
  linear: (frames, { weights, bias }) => frames.map((x) => plus(times(weights, x), bias)),
  mlp(input, weights, { layers, activation, dropout }, noise) {
    const linear = (frames, k) => frames.map((x) => plus(times(weights[`weights${k}`], x), weights[`bias${k}`]));
    let frames = input;
    for (let k = 1; k <= layers; k++) frames = dropped(plain[activation](linear(frames, k)), dropout, noise);
    return linear(frames, layers + 1);
  },
  lstm: (input, weights, settings, noise) =>
    stacked(input, settings, noise, (frames, k) =>
      dropped(pass(frames, weights, k, settings.size), settings.dropout, noise),
    ),
  bilstm(input, weights, settings, noise) {
    const projected = (frames, suffix) =>
      dropped(pass(frames, weights, suffix, settings.size), settings.dropout, noise).map((h) =>
        times(weights[`projection${suffix}`], h),
      );
    return stacked(input, settings, noise, (frames, k) => {
      const forward = projected(frames, `Forward${k}`);
      const backward = projected(frames.toReversed(), `Backward${k}`).toReversed();
      return forward.map((h, t) => plus(h, backward[t]));
    });
  },
  conv: (frames, { weights, bias }, { width, dilation }) =>
    frames.map((x, t) => {
      const patch = x.flatMap((_, i) => range(width, (k) => frames[t + (k - before(width)) * dilation]?.[i] ?? 0));
      return plus(times(weights, patch), bias);
    }),
  conv2d: (frames, { weights, bias }, { size, bands, width, height }) =>
    frames.map((x, t) => {
      const at = (channel, frame, band) =>
        band >= 0 && band < bands ? (frames[frame]?.[channel * bands + band] ?? 0) : 0;
      const patch = (band) =>
        range(x.length / bands, (channel) =>
          range(width, (k) => range(height, (j) => at(channel, t + k - before(width), band + j - before(height)))),
        ).flat(2);
      const byBand = range(bands, (band) => plus(times(weights, patch(band)), bias));
      return range(size, (filter) => byBand.map((outputs) => outputs[filter])).flat();
    }),
  pool: (frames, _, { size, bands }) =>
    frames.map((x) =>
      range(x.length / bands, (c) => x.slice(c * bands, (c + 1) * bands)).flatMap((channel) =>
        range(Math.ceil(bands / size), (run) => Math.max(...channel.slice(run * size, (run + 1) * size))),
      ),
    ),
  embedding: (frames, { weights }, { size }) =>
    frames.map(([value]) => range(size, (i) => (value < 0 ? 0 : weights[value * size + i]))),
  dropout: (frames, _, { rate }, noise) => dropped(frames, rate, noise),
  subsample: (frames, _, { stride }) => frames.filter((_x, t) => (t + 1) % stride === 0),
};
