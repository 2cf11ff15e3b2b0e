import { type Command, Option } from "commander";
import { MCD_CONVENTIONS } from "../../runtime/metrics/cepstral-distance.js";
import { DATA, DRAWS, GIVEN, JSON_OUTPUT, modelCommand, number, SEED, searched, shaped, trained } from "./flags.js";

const actions = (): Promise<typeof import("../actions/checks.js")> => import("../actions/checks.js");

export function addCheckingCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    modelCommand(program, name, description).argument("<data...>", DATA);
  command("replicate", "hold statistics of the data against those of data simulated in its shape")
    .option("--count <n>", "how many replicates (default: 200)", number)
    .option(...DRAWS)
    .option(...SEED)
    .option(...JSON_OUTPUT)
    .action(async (model, data, options) => (await actions()).replicate(model, data, options));
  searched(
    trained(
      shaped(command("eval", "hide the labels, decode, and compare").option(...GIVEN))
        .addOption(
          new Option(
            "--mcd <convention>",
            "generate from the labels instead, and give the mel-cepstral distance",
          ).choices(MCD_CONVENTIONS),
        )
        .option("--against <column>", "hold a variable that was learned without labels against this column")
        .option("--variable <name>", "that variable (default: the segment's label, a latent, or the state)")
        .option("--label-map <file>", "a label and what it is scored as on each line; a label alone is dropped")
        .option("--boundary-tolerance <frames>", "how far a segment's boundary may be out (default: 2)", number)
        .option(...JSON_OUTPUT)
        .optionsGroup("To cross-validate a model file:")
        .option("--folds <n>", "evaluate each of n sets of sequences with a fit to the others", number)
        .option("--group <column>", "keep sequences that share its value in one fold; alone, leave one group out"),
    ),
  ).action(async (model, data, options) =>
    options.mcd
      ? (await import("../actions/synthesis.js")).evaluateDistortion(model, data, options)
      : (await actions()).evaluate(model, data, options),
  );
  program
    .command("compare")
    .description("rank fits by AIC or their variational bounds, with held-out likelihood")
    .argument("<fits...>", "fit files")
    .option("--held-out <data...>", "data that the fits have not seen")
    .option(...JSON_OUTPUT)
    .action(async (fits, options) => (await actions()).compareFits(fits, options));
}
