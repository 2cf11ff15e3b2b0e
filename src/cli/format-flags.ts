import { Option } from "commander";
import { DATA_FORMATS } from "../data/formats/names.js";

/** How the other formats are read. Each flag's value becomes the `DataOptions` field of its name. */
export const FORMAT_FLAGS: Option[] = [
  new Option("--input-format <format>", "the data's format, if not the one it seems to have").choices(DATA_FORMATS),
  new Option("--sheet <name>", "the sheet of a workbook, by name or number"),
  new Option("--tier <name>", "the tier of TextGrids, by name or number"),
  new Option("--mlf <file>", "a master label file, whose entries stand for label files"),
];
