import type { Method } from "../by-gradient.js";
import { kernelMachine } from "../kernel/kernel-machine.js";
import { online } from "./online.js";

export const onlineMethods: Record<string, Method> = { online, kernelMachine };
