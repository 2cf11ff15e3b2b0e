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

/** Carries out a command line. Returns the exit code if it fails, or if it ends early as `--help` does. */
export async function call(words: string[]): Promise<number | undefined> {
  try {
    await commandLine(TRELLIS_VERSION).parseAsync(words, { from: "user" });
    return undefined;
  } catch (problem) {
    return report(problem);
  }
}
