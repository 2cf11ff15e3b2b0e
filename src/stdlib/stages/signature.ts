/** A stage's options, by name. */
export type Options = Record<string, number | string | boolean>;

/** The bounds of a number. */
export interface Range {
  least?: number;
  above?: number;
  most?: number;
  below?: number;
}

export interface StageOption {
  name: string;
  /** It also tells of a default that depends on the model, the data or other options. */
  doc: string;
  /** A whole number from 0, any number from 0, true or false, or one of some words. */
  type: "count" | "nonnegative" | "boolean" | string[];
  range?: Range;
  default?: Options[string];
  /** Unless it is 0 or false, each of these other options must have one of these words. */
  needs?: Record<string, readonly string[]>;
  /** A needed option that has no default may be left out, and is then chosen to suit this one. */
  steers?: true;
  /** Beside its words, it takes a parameter, or a name that stands for all of its parameters. */
  takesParameters?: true;
}

/** What a default may depend on. */
export interface Traits {
  emits: boolean;
  hasFeatures: boolean;
  hasNets: boolean;
  hasGuides: boolean;
  /** The entries of all parameters. */
  size: number;
  sequences: number;
}

const PLAIN: Traits = { emits: true, hasFeatures: false, hasNets: false, hasGuides: false, size: 1, sequences: 1e6 };

export interface Conflict {
  /** The one to point at. */
  option: string;
  message: string;
  help: string;
}

/** A line of a `fit { }` block, and a value of `--method`. */
export interface StageSignature<Settings = Options> {
  name: string;
  doc: string;
  options: StageOption[];
  /** It learns to tell labels apart, and so needs some. */
  isDiscriminative?: true;
  /** It hands another graph to the stages after it. */
  isStructural?: true;
  /** Running all of its iterations is normal, and earns no warning. */
  runsToItsLimit?: true;
  /** As a first stage it tries several starts itself, in place of restarts. */
  takesStarts?: true;
  /** A fault among the written options that `range` and `needs` cannot tell. */
  conflict?(written: Options): Conflict | undefined;
  /** The written options, and the defaults of the others. Without `traits`, those for a plain model. */
  settings(written: Options, traits?: Traits): Settings;
}

type Declaration = Omit<StageOption, "name" | "type"> & {
  type: "count" | "nonnegative" | "boolean" | readonly string[];
};

export type Declarations = Record<string, Declaration>;

type ValueOf<Own extends Declaration> = Own extends { takesParameters: true }
  ? string
  : Own["type"] extends readonly (infer Word)[]
    ? Word
    : Own["type"] extends "boolean"
      ? boolean
      : number;

/** The values of some options, of which those with a default are always there. */
export type Declared<All extends Declarations> = { [Name in keyof All]?: ValueOf<All[Name]> } & {
  [Name in keyof All as All[Name] extends { default: unknown } ? Name : never]: ValueOf<All[Name]>;
};

export type SettingsOf<Signature> = Signature extends StageSignature<infer Settings> ? Settings : never;

function listOptions(declarations: Declarations): StageOption[] {
  return Object.entries(declarations).map(([name, { type, ...rest }]) => ({
    name,
    type: typeof type === "string" ? type : [...type],
    ...rest,
  }));
}

/** Declares a stage. `usual` gives the defaults that depend on something, which come before the plain ones. */
export function stage<const All extends Declarations, Usual = unknown>({
  options,
  usual,
  ...rest
}: Omit<StageSignature, "options" | "settings"> & {
  options: All;
  usual?(written: Options, traits: Traits): Usual;
}): StageSignature<Declared<All> & Usual> {
  const listed = listOptions(options);
  const plain = Object.fromEntries(listed.flatMap((own) => ("default" in own ? [[own.name, own.default]] : [])));
  return {
    ...rest,
    options: listed,
    settings: (written, traits = PLAIN) =>
      ({ ...plain, ...usual?.(written, traits), ...written }) as Declared<All> & Usual,
  };
}

export function stopping(iterations = 1000, tolerance = 1e-8) {
  return {
    iterations: { doc: "The most iterations to run.", type: "count", default: iterations },
    tolerance: {
      doc: "Stop when an iteration gains less than this for each frame.",
      type: "nonnegative",
      default: tolerance,
    },
  } as const satisfies Declarations;
}

/** "above 0, and at most 1" */
export function describeRange({ least, above, most, below }: Range): string {
  return Object.entries({ "at least": least, above, "at most": most, below })
    .flatMap(([words, bound]) => (bound === undefined ? [] : `${words} ${bound}`))
    .join(", and ");
}
