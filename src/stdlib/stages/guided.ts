import { type StageOption, type StageSignature, stoppingOptions } from "./signature.js";

/** Of both stages that fit a model with a `guide`. */
export const guidedOptions: StageOption[] = [
  {
    name: "start",
    doc: "With a `guide`, what the warm-up follows: a plain VAE and then k-means by unit or by state, random alignments, or the labels.",
    type: ["units", "clusters", "random", "labels", "none"],
  },
  { name: "warmup", doc: "With a `guide`, how many of the iterations belong to the start.", type: "count" },
  {
    name: "codes",
    doc: "Whether a guided state's own distribution is averaged over the guide, or scored at one draw.",
    type: ["expected", "sampled"],
  },
  { name: "paths", doc: "With a `guide`, forward-backward or Viterbi.", type: ["all", "best"] },
  { name: "clip", doc: "With a `guide`, the greatest length of the gradient for each frame.", type: "nonnegative" },
];

export const netRate: StageOption = { name: "netRate", doc: "With a `guide`, Adam's step.", type: "nonnegative" };

export const autoencodeStage: StageSignature = {
  name: "autoencode",
  doc: "For a model with a `guide`: Adam on the variational bound, for nets and all other parameters.",
  options: [
    ...stoppingOptions,
    { name: "batch", doc: "The sequences in a mini-batch.", type: "count" },
    { name: "rate", doc: "Adam's step.", type: "nonnegative" },
    ...guidedOptions,
  ],
};
