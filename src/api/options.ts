import { listed, nearest, quoted } from "../diagnostics/wording.js";
import type { Progress } from "../runtime/learners/train.js";
import { stages } from "../stdlib/stages.js";
import type { Message } from "./compilation.js";
import type { Data } from "./data.js";

export interface WarningOptions {
  onWarning?: (warning: Message) => void;
}

export interface FitOptions extends WarningOptions {
  /** Replaces the file's schedule. */
  method?: string;
  /** Caps each stage. */
  iterations?: number;
  /** Stop when an iteration gains less than this for each frame; with 0, every iteration runs. */
  tolerance?: number;
  restarts?: number;
  seed?: number;
  /** The most threads to use. The result does not depend on it. */
  threads?: number;
  /** By default they are computed where the fit has converged and they are cheap. */
  standardErrors?: boolean;
  onProgress?: (progress: Progress) => void;
  signal?: AbortSignal;
}

export interface QueryOptions extends WarningOptions {
  /** Hidden variables whose labels are to be read and clamped. */
  given?: string[];
}

export interface DecodeOptions extends QueryOptions {
  nbest?: number;
}

export interface ForecastOptions extends QueryOptions {
  steps: number;
  /** The probability of each interval; 0.95 by default. */
  level?: number;
  /** The data that the model reads but does not emit, at the steps to come. */
  covariates?: Data;
  seed?: number;
}

export interface SampleOptions extends WarningOptions {
  /** By default, that of the covariates. */
  length?: number;
  count?: number;
  /** The data that the model reads but does not emit. */
  covariates?: Data;
  seed?: number;
}

/** A fault in a call, rather than in a model or its data. */
export class OptionError extends TypeError {
  constructor(
    readonly option: string,
    readonly fault: string,
  ) {
    super(`the option ${quoted(option)} ${fault}`);
  }
}

type Rule = [holds: (value: unknown) => boolean, wanted: string];

const wholeFrom = (least: number): Rule => [
  (value) => Number.isSafeInteger(value) && Number(value) >= least,
  `a whole number from ${least}`,
];
const callback: Rule = [(value) => typeof value === "function", "a function"];
const table: Rule = [(value) => typeof value === "object" && value !== null, "a table"];
const methods = stages.map(({ name }) => name);

const RULES = {
  method: [(value) => methods.includes(String(value)), listed(methods, "or")],
  iterations: wholeFrom(0),
  tolerance: [(value) => Number.isFinite(value) && Number(value) >= 0, "a number from 0"],
  restarts: wholeFrom(1),
  seed: [Number.isSafeInteger, "a whole number"],
  threads: wholeFrom(1),
  nbest: wholeFrom(1),
  steps: wholeFrom(1),
  length: wholeFrom(1),
  count: wholeFrom(1),
  level: [(value) => typeof value === "number" && value > 0 && value < 1, "a number between 0 and 1"],
  given: [(value) => Array.isArray(value) && value.every((name) => typeof name === "string"), "a list of names"],
  covariates: table,
  heldOut: table,
  standardErrors: [(value) => typeof value === "boolean", "true or false"],
  signal: [(value) => typeof (value as AbortSignal | null)?.throwIfAborted === "function", "an AbortSignal"],
  onProgress: callback,
  onWarning: callback,
} satisfies Record<string, Rule>;

export type OptionName = keyof typeof RULES;

export function checkOptions(options: object, allowed: OptionName[], required: OptionName[] = []): void {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const known: OptionName[] = [...allowed, ...required, "onWarning"];
  for (const [name, value] of given) {
    const option = known.find((candidate) => candidate === name);
    if (!option) {
      const near = nearest(name, known);
      throw new OptionError(
        name,
        `is unknown here; ${near ? `the nearest is ${quoted(near)}` : `there are ${listed(known)}`}`,
      );
    }
    const [holds, wanted] = RULES[option];
    if (!holds(value)) throw new OptionError(name, `must be ${wanted}, not ${quoted(String(value))}`);
  }
  const absent = required.find((name) => !given.some(([key]) => key === name));
  if (absent) throw new OptionError(absent, "is required");
}
