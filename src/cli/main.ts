#!/usr/bin/env node
import { CommanderError } from "commander";
import { OptionError } from "../api/option-error.js";
import { memoryDiagnostic } from "../diagnostics/memory.js";
import { printable } from "../diagnostics/render.js";
import { TrellisError } from "../diagnostics/trellis-error.js";
import { commandLine } from "./commands/index.js";
import { UsageError, withoutPasswords } from "./usage-error.js";

declare const TRELLIS_VERSION: string;

/** Prints what went wrong, and returns the exit code. */
function report(problem: unknown): number {
  if (problem instanceof CommanderError) return problem.exitCode === 0 ? 0 : 2;
  if (problem instanceof TrellisError) {
    process.stderr.write(`${withoutPasswords(problem.message)}\n`);
    return 1;
  }
  // The library judges the options; its complaint is put in the command line's words.
  if (problem instanceof OptionError) {
    const flag = problem.option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    return report(new UsageError(`--${flag} ${problem.fault}`));
  }
  if (problem instanceof UsageError) {
    process.stderr.write(`error: ${printable(problem.message)}\n`);
    return 2;
  }
  if (process.env.TRELLIS_DEBUG) throw problem;
  const exhaustion = memoryDiagnostic(problem);
  if (exhaustion) return report(new TrellisError([exhaustion]));
  const message = printable(problem instanceof Error ? problem.message : String(problem));
  process.stderr.write(
    `error[internal]: ${message}\n  = help: this is a fault in Trellis; set TRELLIS_DEBUG=1 for the details\n`,
  );
  return 1;
}

process.stdout.on("error", (problem: NodeJS.ErrnoException) => {
  // A reader such as `head` has all that it wants.
  if (problem.code !== "EPIPE") process.stderr.write(`error: the output could not be written: ${problem.message}\n`);
  process.exit(problem.code === "EPIPE" ? 0 : 1);
});

// With nobody to read the warnings, the work still goes on.
process.stderr.on("error", () => undefined);

try {
  await commandLine(TRELLIS_VERSION).parseAsync();
} catch (problem) {
  process.exitCode = report(problem);
}
