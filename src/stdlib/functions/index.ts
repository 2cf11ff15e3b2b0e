import { elementwiseFunctions } from "./elementwise.js";
import type { MathFunction } from "./function.js";
import { linearFunctions } from "./linear.js";
import { logSoftmax, softmax } from "./softmax.js";
import { stationary } from "./stationary.js";

export const functions: ReadonlyMap<string, MathFunction> = new Map(
  [...elementwiseFunctions, ...linearFunctions, softmax, logSoftmax, stationary].map((entry) => [entry.name, entry]),
);

export function functionNamed(name: string): MathFunction {
  const found = functions.get(name);
  if (!found) throw new Error(`there is no function ${name}`);
  return found;
}
