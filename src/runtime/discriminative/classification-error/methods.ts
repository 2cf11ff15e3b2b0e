import type { Method } from "../by-gradient.js";

export const classificationErrorMethods: Record<string, Method> = {};
