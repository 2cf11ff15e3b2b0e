import { Command } from "commander";
import { withoutPasswords } from "../usage-error.js";
import { addCheckingCommands } from "./checks.js";
import { addFitCommands } from "./fit.js";
import { addLatticeCommands } from "./lattices.js";
import { addQueryCommands } from "./queries.js";
import { addReadingFlags } from "./reading.js";
import { addServerCommands } from "./servers.js";
import { addSourceCommands } from "./source.js";

// Each command loads its action when it runs, so that `check` never loads the runtime.

function readsData({ registeredArguments, options }: Command): boolean {
  return (
    registeredArguments.some((given) => ["data", "labels"].includes(given.name())) ||
    options.some(({ flags }) => /<data/.test(flags))
  );
}

export function commandLine(version: string): Command {
  const program = new Command("trellis")
    .description("A probabilistic programming language for sequence models")
    .version(version)
    .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
    .exitOverride();
  addSourceCommands(program.commandsGroup("Model files:"));
  addFitCommands(program.commandsGroup("Fitting:"));
  addQueryCommands(program.commandsGroup("Queries:"));
  addCheckingCommands(program.commandsGroup("Checking a fit:"));
  addLatticeCommands(program.commandsGroup("Lattices and language models:"));
  addServerCommands(program.commandsGroup("Editing:"));
  program.commandsGroup("Help:").helpCommand(true);
  program.commands.filter(readsData).forEach(addReadingFlags);
  for (const command of program.commands)
    command.showHelpAfterError(`usage: trellis ${command.name()} ${command.usage()}; --help says more`);
  return program;
}
