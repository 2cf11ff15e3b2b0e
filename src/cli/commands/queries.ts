import type { Command } from "commander";
import {
  approximated,
  DATA,
  DRAWS,
  FRAME_STEP,
  GIVEN,
  JSON_OUTPUT,
  modelCommand,
  number,
  pruned,
  SEED,
  searched,
  shaped,
  tabular,
  weighted,
} from "./flags.js";

const actions = (): Promise<typeof import("../actions/queries.js")> => import("../actions/queries.js");

export function addQueryCommands(program: Command): void {
  const command = (name: string, description: string): Command => modelCommand(program, name, description);
  const query = (name: string, description: string): Command =>
    command(name, description)
      .argument("<data...>", DATA)
      .option(...GIVEN);
  const table = (name: "decode" | "filter" | "smooth" | "residuals" | "forecast", description: string): Command =>
    tabular(query(name, description), name === "decode" ? ["htk", "textgrid", "bed"] : []).action(
      async (model, data, options) => (await actions()).tabulate(name, model, data, options),
    );
  pruned(
    approximated(
      query("score", "print the log-likelihood of each sequence")
        .option(...DRAWS)
        .option(...JSON_OUTPUT),
    ),
  ).action(async (model, data, options) => (await actions()).score(model, data, options));
  searched(
    table("decode", "print the most probable path")
      .option("--nbest <n>", "print the n best paths", number)
      .option(
        "--variable <name>",
        "for htk, textgrid and bed: whose segments (default: the segment, or the first state)",
      )
      .option(...FRAME_STEP),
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
    .action(async (model, options) => (await actions()).sample(model, options));
  shaped(tabular(command("generate", "print the mean trajectory for a sequence of labels")))
    .argument("<labels...>", "label files, with or without times, or tables with the model's label column")
    .option(...FRAME_STEP)
    .action(async (model, labels, options) =>
      (await import("../actions/synthesis.js")).generate(model, labels, options),
    );
  tabular(program.command("draws").description("print the draws that a Bayesian fit holds"))
    .argument("<fit>", "a fit file")
    .action(async (file, options) => (await actions()).draws(file, options));
}
