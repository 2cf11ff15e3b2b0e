import { type Command, Option } from "commander";
import { FILE, OUTPUT, SET } from "./flags.js";

const sources = (): Promise<typeof import("../actions/source.js")> => import("../actions/source.js");
const plans = (): Promise<typeof import("../actions/plan.js")> => import("../actions/plan.js");

export function addSourceCommands(program: Command): void {
  const command = (name: string, description: string, file = FILE): Command =>
    program.command(name).description(description).argument("<file>", file);
  program
    .command("new")
    .description("copy a model out of the standard library, or list them")
    .argument("[name]", "the model's name")
    .option("-o, --output <file>", "write to this file, rather than NAME.trl")
    .action(async (name, options) => (await import("../actions/new.js")).newModel(name, options));
  command("check", "report a model's errors and warnings")
    .option(...SET)
    .action(async (file, options) => (await sources()).checkFile(file, options));
  command("format", "print a model in the canonical layout", "a model file")
    .option("--write", "rewrite the file instead")
    .action(async (file, options) => (await sources()).formatFile(file, options));
  command(
    "explain",
    "show the structure found, the engine, its cost, and the methods that apply",
    `${FILE}, or a fit file`,
  )
    .option(...SET)
    .action(async (file, options) => (await plans()).explain(file, options));
  command(
    "compile",
    "print the factor graph, or a fit as a module or a model file of its own",
    `${FILE}, or a fit file`,
  )
    .addOption(
      new Option("--emit <form>", "JSON, Graphviz, a picture, JavaScript, or a model file")
        .choices(["ir", "dot", "svg", "js", "model"])
        .default("ir"),
    )
    .option(...OUTPUT)
    .option(...SET)
    .action(async (file, options) => (await plans()).emit(file, options));
}
