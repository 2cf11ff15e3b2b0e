import { framing, melAnalyser } from "./mel-analyser.js";
import type { AudioTransform, Settings, TransformSetting } from "./transform.js";

const MOST_FILTERS = 512;
const LONGEST_WINDOW = 1000;

const analysis: TransformSetting[] = [
  ...framing,
  { name: "taper", doc: "The shape of the window.", type: ["hamming", "hann", "none"], default: "hamming" },
  { name: "preemphasis", doc: "The share of each sample that is taken off the next.", type: "number", default: 0.97 },
  { name: "filters", doc: "The number of triangular filters, evenly spaced in mels.", type: "count", default: 26 },
  { name: "low", doc: "The lowest frequency, in hertz.", type: "number", default: 0 },
  { name: "high", doc: "The highest frequency, in hertz; 0 is half the sample rate.", type: "number", default: 0 },
  { name: "power", doc: "Filter the power spectrum, not the magnitudes.", type: "boolean", default: false },
];

function analysisFault(settings: Settings): string | undefined {
  const { window, step, preemphasis, filters, low, high } = settings as Record<string, number>;
  if (!(window > 0 && window <= LONGEST_WINDOW)) return `\`window\` must be above 0 and at most ${LONGEST_WINDOW} ms`;
  if (!(step > 0)) return "`step` must be above 0";
  if (!(preemphasis >= 0 && preemphasis <= 1)) return "`preemphasis` must be from 0 to 1";
  if (filters < 1 || filters > MOST_FILTERS) return `\`filters\` must be from 1 to ${MOST_FILTERS}`;
  if (!(low >= 0) || (high !== 0 && !(high > low))) return "`low` must be from 0 up, and `high` above it";
  return undefined;
}

export const fbank: AudioTransform = {
  name: "fbank",
  doc: "The logarithms of a mel filter bank's outputs.",
  input: "audio",
  settings: [
    ...analysis,
    { name: "energy", doc: "`log` appends the window's log energy.", type: ["none", "log"], default: "none" },
  ],
  width: (_, settings) => analysisFault(settings) ?? Number(settings.filters) + Number(settings.energy !== "none"),
  analyser: (settings, sampleRate) => melAnalyser(settings, sampleRate),
};

/** The liftered cosine transform, filters × coefficients, with the zeroth last. */
function cosines(settings: Settings): Float64Array {
  const { filters, cepstra, lifter } = settings as Record<string, number>;
  const width = cepstra + Number(settings.energy === "c0");
  return Float64Array.from({ length: filters * width }, (_, i) => {
    const [filter, order] = [Math.floor(i / width), ((i % width) + 1) % (cepstra + 1)];
    const lift = lifter > 0 ? 1 + (lifter / 2) * Math.sin((Math.PI * order) / lifter) : 1;
    return lift * Math.sqrt(2 / filters) * Math.cos((Math.PI * order * (filter + 0.5)) / filters);
  });
}

export const mfcc: AudioTransform = {
  name: "mfcc",
  doc: "Mel-frequency cepstral coefficients, followed by a measure of energy.",
  input: "audio",
  settings: [
    ...analysis,
    { name: "cepstra", doc: "The number of coefficients, without the zeroth.", type: "count", default: 12 },
    { name: "lifter", doc: "The length of the sine that rescales them; 0 is none.", type: "number", default: 22 },
    {
      name: "energy",
      doc: "The last number: the zeroth coefficient, the window's log energy, or nothing.",
      type: ["c0", "log", "none"],
      default: "c0",
    },
  ],
  width(_, settings): number | string {
    const [cepstra, filters] = [Number(settings.cepstra), Number(settings.filters)];
    const fault = cepstra < 1 || cepstra >= filters ? "`cepstra` must be at least 1, and below `filters`" : undefined;
    return analysisFault(settings) ?? fault ?? cepstra + Number(settings.energy !== "none");
  },
  analyser: (settings, sampleRate) => melAnalyser(settings, sampleRate, cosines(settings)),
};
