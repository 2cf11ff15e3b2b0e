import { type Command, InvalidArgumentError, Option } from "commander";
import { SMOOTHINGS } from "../../runtime/language/smoothings.js";
import { JSON_OUTPUT, number } from "./flags.js";

function counts(text: string): number[] {
  if (!/^\d+(,\d+)*$/.test(text)) throw new InvalidArgumentError("Write whole numbers with commas, such as 2,1.");
  return text.split(",").map(Number);
}

function labelled(command: Command): Command {
  return command
    .option("--column <name>", "the column that holds labels, transcripts or the names of label files")
    .option("--runs", "its rows are frames: count a run of one label once");
}

/** Adds `lm`, and what `rescore` takes for N-best lists. */
export function addLanguageCommands(program: Command, rescore: Command): void {
  labelled(
    rescore
      .option("--language-model <file>", "an ARPA file, or another that `lm` wrote")
      .optionsGroup("For N-best lists:")
      .option("--first-pass <file>", "the language model that they were decoded with, which is taken off")
      .option("--trees <files...>", "parses of the candidates, for word patterns")
      .option("--variable <name>", "their column of labels (default: word, text, or the segment's)")
      .option("--baseline <file>", "with --references: another system's output to compare with"),
  );
  labelled(program.command("lm"))
    .description("train a language model over words or labels, or measure its perplexity")
    .argument("<data...>", "text with a sentence on each line, parse trees, or labelled data")
    .option("-o, --output <file>", "write the model: ARPA, or JSON with classes, rules or patterns; .gz packs it")
    .option("--held-out <data...>", "measure the perplexity on this")
    .option("--language-model <file>", "train nothing, and measure this model on the data")
    .option(...JSON_OUTPUT)
    .option("--order <n>", "the longest n-gram (default: 3)", number)
    .addOption(new Option("--smoothing <how>", "the discounting (default: kneser-ney)").choices(SMOOTHINGS))
    .option("--cutoffs <counts>", "drop bigrams, trigrams and so on that are seen this often or less", counts)
    .option("--classes <n>", "make a multi-class bigram, with n classes on each side", number)
    .option("--strings <n>", "with --classes: the n commonest word strings become units", number)
    .option("--rules <file>", "how words are modified, and where markers go")
    .option("--patterns <level>", "learn word patterns up to this level, from 1 to 7", number)
    .option("--pattern-cutoffs <counts>", "the cutoff of each level (default: 1)", counts)
    .option("--pattern-weight <x>", "the patterns' share of the mixture (default: 0.3)", number)
    .action(async (paths, options) => (await import("../actions/language.js")).languageModel(paths, options));
}
