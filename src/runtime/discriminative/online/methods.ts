import type { Method } from "../by-gradient.js";

export const onlineMethods: Record<string, Method> = {};
