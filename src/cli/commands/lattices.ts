import { type Command, Option } from "commander";
import { PRUNERS, USUAL_STRENGTH } from "../../runtime/lattices/pruners.js";
import { DATA, FRAME_STEP, GIVEN, JSON_OUTPUT, LATTICES, MODEL, number, SEED, SET, weighted } from "./flags.js";
import { addLanguageCommands } from "./language.js";

const actions = (): Promise<typeof import("../actions/lattices.js")> => import("../actions/lattices.js");

export function addLatticeCommands(program: Command): void {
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
      .option(...GIVEN)
      .option(...FRAME_STEP)
      .option(...LATTICES)
      .option(...SET),
  ).action(async (model, data, options) => (await actions()).lattice(model, data, options));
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
    .option("--references <data...>", "labelled data, for the error rate and the oracle error")
    .option("--model <model>", "the model that reads those labels (default: that of --bigram)")
    .action(async (path, options) => (await actions()).rescore(path, options));
  addLanguageCommands(program, rescore);
}
