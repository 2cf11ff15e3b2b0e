import type { Option } from "commander";

/** How tables are read. Each flag's value becomes the `ReadOptions` field of its name. */
export const READ_FLAGS: Option[] = [];
