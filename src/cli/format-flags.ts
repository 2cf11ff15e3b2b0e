import type { Option } from "commander";

/** How the other formats are read. Each flag's value becomes the `ReadOptions` field of its name. */
export const FORMAT_FLAGS: Option[] = [];
