import type { Method } from "./by-gradient.js";
import { classificationErrorMethods } from "./classification-error/methods.js";
import { conditionalMethods } from "./conditional/methods.js";
import { costMethods } from "./costs/methods.js";
import { marginMethods } from "./margin/methods.js";
import { mutualInformationMethods } from "./mutual-information/methods.js";
import { onlineMethods } from "./online/methods.js";

/** By the name of their stage. */
export const DISCRIMINATIVE: Record<string, Method | undefined> = {
  ...conditionalMethods,
  ...mutualInformationMethods,
  ...classificationErrorMethods,
  ...marginMethods,
  ...costMethods,
  ...onlineMethods,
};
