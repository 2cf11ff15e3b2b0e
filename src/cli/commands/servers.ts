import type { Command } from "commander";
import { number } from "./flags.js";

export function addServerCommands(program: Command): void {
  program
    .command("playground")
    .description("serve the playground on this machine alone")
    .option("--port <n>", "the port; 0 picks a free one (default: 4747, or the next that is free)", number)
    .option("--no-open", "do not open a browser")
    .action(async (options) => (await import("../actions/playground.js")).playground(options));
  program
    .command("lsp")
    .description("serve an editor over standard input and output, by the Language Server Protocol")
    .option("--stdio", "the default; editors pass it")
    .option("--clientProcessId <n>", "stop when this process does")
    .action(async () => (await import("../actions/lsp.js")).serveEditor());
}
