import type { Method } from "../by-gradient.js";

export const marginMethods: Record<string, Method> = {};
