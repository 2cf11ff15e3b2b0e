import type { Command } from "commander";
import { addNames, DATA, FILE, JSON_OUTPUT, LATTICES, number, SET, spelled, trained } from "./flags.js";
import { addShardCommands } from "./shards.js";

const actions = (): Promise<typeof import("../actions/fit.js")> => import("../actions/fit.js");

export function addFitCommands(program: Command): void {
  const fit = trained(program.command("fit"))
    .description("learn a model's parameters from data")
    .argument("<file>", FILE)
    .argument("<data...>", DATA)
    .option("-o, --output <fit>", "write the fit file")
    .option("--report <file>", "write the fit's plots and tables as one HTML file")
    .option("--save-draws <file>", "write every kept draw of the posterior as CSV")
    .option("--given <variable>", "keep these labels alone, or with p.first the boundaries; may be repeated", addNames)
    .option("--resume", "go on from the checkpoint of this same command")
    .option("--checkpoint <file>", "where the checkpoint is kept (default: the output's name and .checkpoint)")
    .option("--checkpoint-every <seconds>", "the time between checkpoints (default: 5)", number)
    .option("--standard-errors", "compute standard errors (default: where the fit converges and they are cheap)")
    .option("--no-standard-errors", "leave them out")
    .option(...SET)
    .option(...JSON_OUTPUT)
    .action(async (file, data, options) => (await actions()).fit(file, data, options));
  program
    .command("adapt")
    .description("adapt the means that a fit's segments draw to new data, such as one speaker's")
    .argument("<fit>", "a fit file")
    .argument("<data...>", DATA)
    .option("-o, --output <fit>", "write the adapted fit file")
    .option(...JSON_OUTPUT)
    .action(async (file, data, options) => (await actions()).adapt(file, data, options));
  spelled(fit).option(...LATTICES);
  addShardCommands(program, fit);
}
