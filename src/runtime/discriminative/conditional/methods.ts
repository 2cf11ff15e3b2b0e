import { byGradient, type Method } from "../by-gradient.js";
import { conditionalLikelihood } from "../criterion.js";

export const conditionalMethods: Record<string, Method> = { cml: byGradient(() => conditionalLikelihood) };
