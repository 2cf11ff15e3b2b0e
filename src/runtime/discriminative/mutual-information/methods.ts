import type { Method } from "../by-gradient.js";

export const mutualInformationMethods: Record<string, Method> = {};
