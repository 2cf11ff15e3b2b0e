import { Command, InvalidArgumentError, Option } from "commander";
import { PRUNERS, USUAL_STRENGTH } from "../runtime/lattices/pruners.js";
import { MCD_CONVENTIONS } from "../runtime/metrics/cepstral-distance.js";
import { scoringOptions, stages } from "../stdlib/stages.js";
import { addLanguageCommands } from "./language-commands.js";
import { addReadingFlags } from "./reading.js";
import { addShardCommands } from "./shard-commands.js";
import { withoutPasswords } from "./usage-error.js";

declare const TRELLIS_VERSION: string;

// Each action loads its code when it runs, so that `check` never loads the runtime.
const sourceActions = (): Promise<typeof import("./source-actions.js")> => import("./source-actions.js");
const dataActions = (): Promise<typeof import("./data-actions.js")> => import("./data-actions.js");

function number(text: string): number {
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

function addNames(text: string, names: string[] = []): string[] {
  return [...names, ...text.split(",").map((name) => name.trim())];
}

const MODEL = "a fit file, or a .trl whose parameters all have `init` or `fix` values";
const DATA = "data files, folders of them, or - for standard input";
const SET = ["--set <name=number>", "override a constant; may be repeated", addConstant] as const;
const SEED = ["--seed <n>", "the seed of all random choices (default: 0)", number] as const;
const DRAWS = ["--draws <n>", "of a Bayesian fit, the most draws to use; 0 takes the posterior mean", number] as const;
const LATTICES = ["--lattices <file>", "search only the segments of these lattices; a file or a folder"] as const;
const JSON_OUTPUT = ["--json", "print JSON"] as const;

function tabular(command: Command): Command {
  const formats = ["csv", "jsonl", ...(command.name() === "decode" ? ["htk", "textgrid", "bed"] : [])];
  return command
    .addOption(new Option("--format <format>", "how to write the rows").choices(formats).default("csv"))
    .option("-o, --output <file>", "write to a file");
}

function shaped(command: Command): Command {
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

function spelled(command: Command): Command {
  return scored(command)
    .option("--lexicon <file>", "a word and its labels on each line; transcripts are then in words")
    .option("--silence <label>", "a label that may come before, between and after words");
}

function weighted(command: Command): Command {
  return spelled(command)
    .option("--grammar <file>", "the sentences allowed, in HTK's notation")
    .option("--language-model <file>", "an n-gram over the words or labels, in place of the labels' own chain")
    .option("--label-scale <x>", "multiply the log probabilities of the labels' own chain (default: 1)", number)
    .option("--insertion-penalty <x>", "take this off the log score for each segment, or word (default: 0)", number);
}

function pruned(command: Command): Command {
  return weighted(command)
    .option("--beam <x>", "drop paths this far below the best at their frame", width)
    .option(...LATTICES);
}

function approximated(command: Command): Command {
  const description = "score each frame under the states' prior marginal";
  return command
    .optionsGroup("For a discrete chain:")
    .addOption(new Option("--approximation <form>", description).choices(["invariant", "diagonal"]))
    .option("--compression <share>", "for diagonal: the share of eigenvalues to merge away (default: 0)", number);
}

function searched(command: Command): Command {
  return pruned(approximated(command))
    .addOption(new Option("--search <decoder>", "how to find the best path").choices(["viterbi", "stack"]))
    .option("--stack-beam <x>", "the stack decoder's first beam; Infinity prunes nothing (default: 20)", width)
    .option("--stack-size <n>", "the size of stack that its beam adapts to (default: 300)", number);
}

function addSourceCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    program.command(name).description(description).argument("<file>", "a model file");
  program
    .command("new")
    .description("copy a model out of the standard library, or list them")
    .argument("[name]", "the model's name")
    .option("-o, --output <file>", "write to this file, rather than NAME.trl")
    .action(async (name, options) => (await import("./new-action.js")).newModel(name, options));
  command("check", "report a model's errors and warnings")
    .option(...SET)
    .action(async (file, options) => (await sourceActions()).checkFile(file, options));
  command("format", "print a model in the canonical layout")
    .option("--write", "rewrite the file instead")
    .action(async (file, options) => (await sourceActions()).formatFile(file, options));
  command("explain", "show the structure found, the engine, its cost, and the methods that apply")
    .option(...SET)
    .action(async (file, options) => (await dataActions()).explain(file, options));
  command("compile", "print the factor graph, or a fit as a module of its own")
    .addOption(
      new Option("--emit <form>", "JSON, Graphviz, a picture, JavaScript, or a model file")
        .choices(["ir", "dot", "svg", "js", "model"])
        .default("ir"),
    )
    .option("-o, --output <file>", "write to a file")
    .option(...SET)
    .action(async (file, options) => (await import("./emit-action.js")).emit(file, options));
}

function addServerCommands(program: Command): void {
  program
    .command("playground")
    .description("serve the playground on this machine alone")
    .option("--port <n>", "the port; 0 picks a free one (default: 4747, or the next that is free)", number)
    .option("--no-open", "do not open a browser")
    .action(async (options) => (await import("./playground-action.js")).playground(options));
  program
    .command("lsp")
    .description("serve an editor over standard input and output, by the Language Server Protocol")
    .option("--stdio", "the default; editors pass it")
    .option("--clientProcessId <n>", "stop when this process does")
    .action(async () => (await import("./lsp-action.js")).serveEditor());
}

function addFitCommand(program: Command): void {
  const fit = program
    .command("fit")
    .description("learn a model's parameters from data")
    .argument("<file>", "a model file")
    .argument("<data...>", DATA)
    .option("-o, --output <fit>", "write the fit file")
    .addOption(new Option("--method <name>", "replace the file's schedule").choices(stages.map(({ name }) => name)))
    .option("--iterations <n>", "cap each stage", number)
    .option("--tolerance <x>", "stop below this gain for each frame; 0 runs every iteration", number)
    .option("--restarts <n>", "how many starts to try (default: several where they are cheap)", number)
    .option("--chains <n>", "for gibbs: how many chains (default: 4)", number)
    .option("--warmup <n>", "for gibbs: the first sweeps, which are not kept", number)
    .option("--report <file>", "write the fit's plots and tables as one HTML file")
    .option("--draws <file>", "write every kept draw of the posterior as CSV")
    .option("--given <variable>", "keep these labels alone, or with p.first the boundaries; may be repeated", addNames)
    .option(...SEED)
    .option("--resume", "go on from the checkpoint of this same command")
    .option("--checkpoint <file>", "where the checkpoint is kept (default: the output's name and .checkpoint)")
    .option("--checkpoint-every <seconds>", "the time between checkpoints (default: 5)", number)
    .option("--threads <n>", "the most threads to use (default: one for each core)", number)
    .option("--standard-errors", "compute standard errors (default: where the fit converges and they are cheap)")
    .option("--no-standard-errors", "leave them out")
    .option(...SET)
    .option(...JSON_OUTPUT)
    .action(async (file, data, options) => (await dataActions()).fit(file, data, options));
  program
    .command("adapt")
    .description("adapt the means that a fit's segments draw to new data, such as one speaker's")
    .argument("<fit>", "a fit file")
    .argument("<data...>", DATA)
    .option("-o, --output <fit>", "write the adapted fit file")
    .option(...JSON_OUTPUT)
    .action(async (file, data, options) => (await import("./adapt-action.js")).adapt(file, data, options));
  spelled(fit).option(...LATTICES);
  addShardCommands(program, fit);
}

function addQueryCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .argument("<model>", MODEL)
      .option(...SET);
  const query = (name: string, description: string): Command =>
    command(name, description)
      .argument("<data...>", DATA)
      .option(
        "--given <variable>",
        "clamp a variable to its labels, or p.first to the boundaries; may be repeated",
        addNames,
      );
  const table = (name: "decode" | "filter" | "smooth" | "residuals" | "forecast", description: string): Command =>
    tabular(query(name, description)).action(async (model, data, options) =>
      (await dataActions()).tabulate(name, model, data, options),
    );
  pruned(
    approximated(
      query("score", "print the log-likelihood of each sequence")
        .option(...DRAWS)
        .option(...JSON_OUTPUT),
    ),
  ).action(async (model, data, options) => (await dataActions()).score(model, data, options));
  searched(
    table("decode", "print the most probable path")
      .option("--nbest <n>", "print the n best paths", number)
      .option(
        "--variable <name>",
        "for htk, textgrid and bed: whose segments (default: the segment, or the first state)",
      )
      .option(
        "--frame-step <seconds>",
        "for htk and textgrid (default: that of the audio or the file, or 0.01)",
        number,
      ),
  );
  weighted(table("filter", "print the hidden variables' distributions, given the frames so far").option(...DRAWS));
  pruned(table("smooth", "print the hidden variables' distributions, given the whole sequence").option(...DRAWS));
  table("residuals", "print innovations and pseudo-residuals").option(...DRAWS);
  table("forecast", "print the distributions of the frames to come")
    .requiredOption("--steps <n>", "how many frames", number)
    .option(...DRAWS)
    .option("--level <p>", "the probability of each interval (default: 0.95)", number)
    .option("--covariates <file>", "the data that the model reads but does not emit, at those frames")
    .option(...SEED);
  tabular(command("sample", "simulate data that `fit` can read"))
    .option("--length <n>", "frames in each sequence", number)
    .option("--count <n>", "how many sequences (default: 1)", number)
    .option(...DRAWS)
    .option("--prior", "draw each sequence's parameters from their priors")
    .option("--like <data...>", "with --prior: data that scales the default priors, and supplies symbols")
    .option("--covariates <file>", "the data that the model reads but does not emit")
    .option(...SEED)
    .action(async (model, options) => (await dataActions()).sample(model, options));
  shaped(tabular(command("generate", "print the mean trajectory for a sequence of labels")))
    .argument("<labels...>", "label files, with or without times, or tables with the model's label column")
    .option("--frame-step <seconds>", "for labels with times (default: that of the audio, or 0.01)", number)
    .action(async (model, labels, options) =>
      (await import("./synthesis-actions.js")).generate(model, labels, options),
    );
  command("replicate", "hold statistics of the data against those of data simulated in its shape")
    .argument("<data...>", DATA)
    .option("--count <n>", "how many replicates (default: 200)", number)
    .option(...DRAWS)
    .option(...SEED)
    .option(...JSON_OUTPUT)
    .action(async (model, data, options) => (await dataActions()).replicate(model, data, options));
  tabular(program.command("draws").description("print the draws that a Bayesian fit holds"))
    .argument("<fit>", "a fit file")
    .action(async (file, options) => (await dataActions()).draws(file, options));
  searched(
    shaped(query("eval", "hide the labels, decode, and compare"))
      .addOption(
        new Option(
          "--mcd <convention>",
          "generate from the labels instead, and give the mel-cepstral distance",
        ).choices(MCD_CONVENTIONS),
      )
      .option("--against <column>", "hold a variable that was learned without labels against this column")
      .option("--variable <name>", "that variable (default: the segment's label, a latent, or the state)")
      .option("--fold <file>", "a label and what it is scored as on each line; a label alone is dropped")
      .option("--tolerance <frames>", "how far a segment's boundary may be out (default: 2)", number)
      .option(...JSON_OUTPUT)
      .optionsGroup("To cross-validate a model file:")
      .option("--folds <n>", "evaluate each of n sets of sequences with a fit to the others", number)
      .option("--group <column>", "keep sequences that share its value in one fold; alone, leave one group out")
      .addOption(new Option("--method <name>", "replace the file's schedule").choices(stages.map(({ name }) => name)))
      .option("--iterations <n>", "cap each stage", number)
      .option("--restarts <n>", "how many starts each fit tries", number)
      .option("--threads <n>", "the most threads to use", number)
      .option(...SEED),
  ).action(async (model, data, options) =>
    options.mcd
      ? (await import("./synthesis-actions.js")).evaluateDistortion(model, data, options)
      : (await dataActions()).evaluate(model, data, options),
  );
  program
    .command("compare")
    .description("rank fits by AIC or their variational bounds, with held-out likelihood")
    .argument("<fits...>", "fit files")
    .option("--held-out <data...>", "data that the fits have not seen")
    .option(...JSON_OUTPUT)
    .action(async (fits, options) => (await dataActions()).compareFits(fits, options));
}

function addLatticeCommands(program: Command): void {
  const command = (name: string, description: string, pruner: string): Command =>
    program
      .command(name)
      .description(description)
      .option("-o, --output <file>", "write the lattices in HTK's format; to a folder, a file for each")
      .addOption(new Option("--prune <how>", `the pruner (default: ${pruner})`).choices(PRUNERS))
      .option("--strength <x>", `from 0 to 1; more keeps fewer edges (default: ${USUAL_STRENGTH})`, number)
      .option(...SEED)
      .option(...JSON_OUTPUT);
  weighted(
    command("lattice", "prune each sequence's segments, and print density and oracle error", "max-marginal")
      .argument("<model>", MODEL)
      .argument("<data...>", DATA)
      .option("--keep-reference", "keep the labels' own path too, as training wants")
      .option("--given <variable>", "clamp a variable to its labels, or p.first to the boundaries", addNames)
      .option("--frame-step <seconds>", "for the times in the file (default: 0.01)", number)
      .option(...LATTICES)
      .option(...SET),
  ).action(async (model, data, options) => (await import("./lattice-actions.js")).lattice(model, data, options));
  const rescore = command(
    "rescore",
    "rescore and measure saved lattices or N-best lists",
    "none; with --strength, max-marginal",
  )
    .argument("<lattices>", "a file of lattices, a folder of them, or the CSV of `decode --nbest`")
    .option("--bigram <model>", "replace the label scores by this model's chain of labels")
    .option("--label-scale <x>", "multiply the label scores (default: the file's)", number)
    .option("--insertion-penalty <x>", "take this off for each segment (default: the file's)", number)
    .option("--expand", "give each edge a vertex of its own")
    .option("--nbest <n>", "print each lattice's n best paths", number)
    .option("--against <data...>", "labelled data, for the error rate and the oracle error")
    .option("--model <model>", "the model that reads those labels (default: that of --bigram)")
    .action(async (path, options) => (await import("./lattice-actions.js")).rescore(path, options));
  addLanguageCommands(program, rescore, number);
}

function readsData({ registeredArguments, options }: Command): boolean {
  return (
    registeredArguments.some((given) => ["data", "labels"].includes(given.name())) ||
    options.some(({ flags }) => /<data/.test(flags))
  );
}

export function commandLine(): Command {
  const program = new Command("trellis")
    .description("A probabilistic programming language for sequence models")
    .version(TRELLIS_VERSION)
    .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
    .exitOverride();
  addSourceCommands(program);
  addFitCommand(program);
  addQueryCommands(program);
  addLatticeCommands(program);
  addServerCommands(program);
  program.commands.filter(readsData).forEach(addReadingFlags);
  return program;
}
