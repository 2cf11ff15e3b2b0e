import { type Command, InvalidArgumentError, Option } from "commander";
import { scoringOptions, stages } from "../../stdlib/stages.js";

export function number(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

function width(text: string): number {
  return /^inf(inity)?$/i.test(text) ? Infinity : number(text);
}

function addConstant(text: string, constants: Record<string, number> = {}): Record<string, number> {
  const [, name, value] = /^\s*([^=\s]+)\s*=(.+)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("Write it as NAME=NUMBER.");
  return { ...constants, [name]: number(value) };
}

export function addNames(text: string, names: string[] = []): string[] {
  return [...names, ...text.split(",").map((name) => name.trim())];
}

export const FILE = "a model file, or its factor graph as JSON";
export const MODEL = "a fit file, or a model file whose parameters all have `init` or `fix` values";
export const DATA = "data files, folders of them, or - for standard input";
export const SET = ["--set <name=number>", "override a constant; may be repeated", addConstant] as const;
export const SEED = ["--seed <n>", "the seed of all random choices (default: 0)", number] as const;
export const DRAWS = [
  "--draws <n>",
  "of a Bayesian fit, the most draws to use; 0 takes the posterior mean",
  number,
] as const;
export const LATTICES = [
  "--lattices <file>",
  "search only the segments of these lattices; a file or a folder",
] as const;
export const GIVEN = [
  "--given <variable>",
  "clamp a variable to its labels, or p.first to the boundaries; may be repeated",
  addNames,
] as const;
export const FRAME_STEP = [
  "--frame-step <seconds>",
  "the time from one frame of the data to the next (default: that of the audio or the file, or 0.01)",
  number,
] as const;
export const OUTPUT = ["-o, --output <file>", "write to a file"] as const;
export const JSON_OUTPUT = ["--json", "print JSON"] as const;

export function tabular(command: Command, others: string[] = []): Command {
  const formats = ["csv", "jsonl", ...others];
  return command
    .addOption(new Option("--format <format>", "how to write the rows").choices(formats).default("csv"))
    .option(...OUTPUT);
}

export function shaped(command: Command): Command {
  return command
    .option("--boundary-weight <x>", "the share of its start that a state takes at a boundary (default: 1)", number)
    .option("--global-variance <data...>", "stretch each trajectory to the variance that this data has in a sequence");
}

const SEGMENTS = "For a model with a segment:";

function scored(command: Command): Command {
  command.optionsGroup(SEGMENTS);
  for (const { name, doc, type } of scoringOptions) {
    const description = doc[0].toLowerCase() + doc.slice(1, -1);
    command.addOption(new Option(`--${name} <how>`, description).choices([type].flat()));
  }
  return command;
}

export function spelled(command: Command): Command {
  return scored(command)
    .option("--lexicon <file>", "a word and its labels on each line; transcripts are then in words")
    .option("--silence <label>", "a label that may come before, between and after words");
}

export function weighted(command: Command): Command {
  return spelled(command)
    .option("--grammar <file>", "the sentences allowed, in HTK's notation")
    .option("--language-model <file>", "an n-gram over the words or labels, in place of the labels' own chain")
    .option("--label-scale <x>", "multiply the log probabilities of the labels' own chain (default: 1)", number)
    .option("--insertion-penalty <x>", "take this off the log score for each segment, or word (default: 0)", number);
}

export function pruned(command: Command): Command {
  return weighted(command)
    .option("--beam <x>", "drop paths this far below the best at their frame", width)
    .option(...LATTICES);
}

export function approximated(command: Command): Command {
  const description = "score each frame under the states' prior marginal";
  return command
    .optionsGroup("For a discrete chain:")
    .addOption(new Option("--approximation <form>", description).choices(["invariant", "diagonal"]))
    .option("--compression <share>", "for diagonal: the share of eigenvalues to merge away (default: 0)", number);
}

export function searched(command: Command): Command {
  return pruned(approximated(command))
    .addOption(new Option("--search <decoder>", "how to find the best path").choices(["viterbi", "stack"]))
    .option("--stack-beam <x>", "the stack decoder's first beam; Infinity prunes nothing (default: 20)", width)
    .option("--stack-size <n>", "the size of stack that its beam adapts to (default: 300)", number);
}

/** The flags that decide what a fit comes to. */
export function trained(command: Command): Command {
  return command
    .addOption(new Option("--method <name>", "replace the file's schedule").choices(stages.map(({ name }) => name)))
    .option("--iterations <n>", "cap each stage", number)
    .option("--tolerance <x>", "stop below this gain for each frame; 0 runs every iteration", number)
    .option("--restarts <n>", "how many starts to try (default: several where they are cheap)", number)
    .option("--chains <n>", "for gibbs: how many chains (default: 4)", number)
    .option("--warmup <n>", "for gibbs: the first sweeps, which are not kept", number)
    .option(...SEED)
    .option("--threads <n>", "the most threads to use (default: one for each core)", number);
}

/** Adds a command that asks something of a model with values. */
export function modelCommand(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("<model>", MODEL)
    .option(...SET);
}
