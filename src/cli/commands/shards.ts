import { type Command, InvalidArgumentError, Option } from "commander";
import { FILE } from "./flags.js";

const batchActions = (): Promise<typeof import("../shards/batch-actions.js")> => import("../shards/batch-actions.js");

function checked(holds: (value: number) => boolean, wanted: string): (text: string) => number {
  return (text) => {
    if (text.trim() !== "" && Number.isFinite(Number(text)) && holds(Number(text))) return Number(text);
    throw new InvalidArgumentError(`It must be ${wanted}.`);
  };
}

const positive = checked((value) => value > 0, "a number above 0");
const fromZero = checked((value) => value >= 0, "a number from 0 up");
const whole = checked(
  (value) => Number.isInteger(value) && value >= 1 && value <= 1024,
  "a whole number from 1 to 1024",
);

function task(text: string): number[] {
  const [own, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (!(own >= 1 && own <= count)) throw new InvalidArgumentError("Write it as I/N, with I from 1 to N.");
  return [own, count];
}

const THREADS = ["--threads <n>", "the most threads to use (default: one for each core)", whole] as const;
const CACHE = [
  "--cache <megabytes>",
  "memory for shards that are kept between passes (default: 256)",
  fromZero,
] as const;
/** The flags of `fit` that `update` has no use for. */
const NOT_FOR_UPDATE =
  /^--(output|report|save-draws|chains|warmup|resume|checkpoint|threads|lattices|stream|queue|wait|cache)/;

/** Adds the flags for shards to `fit`, and the commands that share its work. */
export function addShardCommands(program: Command, fit: Command): void {
  fit
    .optionsGroup("For data larger than memory, or several machines:")
    .option("--stream", "read the data from disk in each pass, a shard at a time")
    .addOption(new Option("--queue <url>", "have the workers of this Redis sum the shards").conflicts("cache"))
    .option("--shard-size <megabytes>", "cut larger tables between their sequences (default: 8)", positive)
    .option("--pilot-size <megabytes>", "the sample that gives starts, floors and scales (default: 16)", positive)
    .option(...CACHE)
    .option("--wait <seconds>", "give up after this long without a worker (default: 600)", fromZero);
  program
    .command("worker")
    .description("sum shards for `fit --queue`, until it is stopped")
    .requiredOption("--queue <url>", "such as redis://HOST:6379; TRELLIS_QUEUE_PASSWORD may hold the password")
    .option(...THREADS)
    .option(...CACHE)
    .option("--lease <seconds>", "a shard is done again after its worker is silent this long (default: 15)", positive)
    .action(async (options) => (await import("../shards/worker-action.js")).work(options));
  program
    .command("accumulate")
    .description("sum shards for the round that `update` has opened, as a batch task")
    .argument("<folder>", "the folder of `update`")
    .option("--task <i/n>", "take the shards i, i + n, and so on (default: 1/1)", task)
    .option(...THREADS)
    .action(async (folder, options) => (await batchActions()).accumulate(folder, options));
  const update = program
    .command("update")
    .description("add up a round's statistics, and open the next round or write the fit")
    .argument("<file>", FILE)
    .argument("<data...>", "data files, or folders of them")
    .requiredOption("--folder <folder>", "where the rounds and their statistics are kept")
    .requiredOption("-o, --output <fit>", "where the finished fit is written")
    .action(async (file, data, options) => (await batchActions()).update(file, data, options));
  for (const option of fit.options) if (!NOT_FOR_UPDATE.test(option.long ?? "")) update.addOption(option);
}
