import { discriminativeOptions } from "./optimizers.js";
import type { StageSignature } from "./signature.js";

export const ONLINE_UPDATES = ["match", "approx", "diag", "drop", "passiveAggressive", "perceptron", "full"] as const;

export type OnlineUpdate = (typeof ONLINE_UPDATES)[number];

export const onlineStages: StageSignature[] = [
  {
    name: "online",
    doc: "Decodes one sequence at a time, and corrects the parameters after each mistake.",
    options: [
      ...discriminativeOptions,
      { name: "update", doc: "How a mistake moves the parameters.", type: [...ONLINE_UPDATES] },
      {
        name: "loss",
        doc: "The margin to ask for: the wrong frames, or the edit distance.",
        type: ["frames", "edits"],
      },
      { name: "c", doc: "How far one mistake may move them. By default it is set from the data.", type: "nonnegative" },
      { name: "average", doc: "Return the average of the parameters over the steps.", type: "boolean" },
    ],
    isDiscriminative: true,
  },
  {
    name: "kernelMachine",
    doc: "The hidden Markov kernel machine: a soft margin for each wrong labelling, solved in the dual.",
    options: [
      ...discriminativeOptions,
      { name: "c", doc: "The cost of each frame by which a margin falls short.", type: "nonnegative" },
    ],
    isDiscriminative: true,
  },
];
