import { Option } from "commander";

function namesIn(list: string, earlier: unknown): string[] {
  return [...(Array.isArray(earlier) ? earlier : []), ...list.split(",")];
}

/** How tables are read. Each flag's value becomes the `ReadOptions` field of its name. */
export const READ_FLAGS: Option[] = [
  new Option("--sequence <column>", "group the rows into sequences by this column"),
  new Option("--time <column>", "carry this column of numbers or dates to results and plots"),
  new Option("--keep [columns]", "copy input columns beside the results: all, or a,b,c").argParser(namesIn),
  new Option("--separator <character>", "what separates cells: a character, tab or space"),
  new Option("--decimal <mark>", "the decimal mark: . or ,"),
  new Option("--encoding <name>", "the encoding of the text, such as windows-1250"),
  new Option("--header-line <line>", "the line that names the columns").argParser(Number),
];
