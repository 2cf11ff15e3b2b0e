import type { Command } from "commander";
import type { ReadOptions } from "../api/data.js";
import { FORMAT_FLAGS } from "./format-flags.js";
import { READ_FLAGS } from "./read-flags.js";

export interface ReadingFlags {
  reading: ReadOptions;
}

/** Adds the flags for reading data, and gathers their values under `reading`, apart from the command's own. */
export function addReadingFlags(command: Command): void {
  const flags = [...READ_FLAGS, ...FORMAT_FLAGS];
  command.optionsGroup("Reading data:");
  for (const flag of flags) command.addOption(flag);
  command.hook("preAction", () => {
    const values = command.opts();
    const names = flags.map((flag) => flag.attributeName()).filter((name) => name in values);
    values.reading = Object.fromEntries(names.map((name) => [name, values[name]]));
    for (const name of names) delete values[name];
  });
}

/** Covariates describe frames to come, and have no columns to copy beside the results. */
export function withoutKeep(reading: ReadOptions): ReadOptions {
  return Object.fromEntries(Object.entries(reading).filter(([name]) => name !== "keep"));
}
