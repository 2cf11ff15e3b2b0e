import { type Command, Option } from "commander";
import { DATA_FORMATS } from "../../data/formats/names.js";

function namesIn(list: string, earlier: unknown): string[] {
  return [...(Array.isArray(earlier) ? earlier : []), ...list.split(",")];
}

/** Each flag's value becomes the `DataOptions` field of its name. */
const FLAGS: Option[] = [
  new Option("--sequence <column>", "group the rows into sequences by this column"),
  new Option("--time <column>", "carry this column of numbers or dates to results and plots"),
  new Option("--keep [columns]", "copy input columns beside the results: all, or a,b,c").argParser(namesIn),
  new Option("--separator <character>", "what separates cells: a character, tab or space"),
  new Option("--decimal <mark>", "the decimal mark: . or ,"),
  new Option("--encoding <name>", "the encoding of the text, such as windows-1250"),
  new Option("--header-line <line>", "the line that names the columns").argParser(Number),
  new Option("--input-format <format>", "the data's format, if not the one it seems to have").choices(DATA_FORMATS),
  new Option("--sheet <name>", "the sheet of a workbook, by name or number"),
  new Option("--tier <name>", "the tier of TextGrids, by name or number"),
  new Option("--mlf <file>", "a master label file, whose entries stand for label files"),
];

/** Adds the flags for reading data, and gathers their values under `reading`, apart from the command's own. */
export function addReadingFlags(command: Command): void {
  command.optionsGroup("Reading data:");
  for (const flag of FLAGS) command.addOption(flag);
  command.hook("preAction", () => {
    const values = command.opts();
    const names = FLAGS.map((flag) => flag.attributeName()).filter((name) => name in values);
    values.reading = Object.fromEntries(names.map((name) => [name, values[name]]));
    for (const name of names) delete values[name];
  });
}
