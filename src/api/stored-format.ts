import { fail } from "../diagnostics/trellis-error.js";

/** A kind of file that later releases must open. */
export interface StoredFormat {
  format: string;
  version: number;
  /** What a message calls it. */
  noun: string;
  /** Of the errors about it. */
  code: string;
  /** How to come by one. */
  origin: string;
}

/** Refuses a file of another kind, or of a later version. An earlier version is to be migrated by its reader. */
export function checkHeading(
  heading: unknown,
  { format, version, noun, code, origin }: StoredFormat,
  file: string,
): void {
  const found: { format?: unknown; version?: unknown } = Object(heading);
  const place = { file };
  if (found.format !== format) fail(code, `this is not a Trellis ${noun}`, { place, help: origin });
  if (typeof found.version === "number" && found.version > version) {
    const message = `this ${noun} has version ${found.version}, and this Trellis reads up to ${version}`;
    fail(code, message, { place, help: "upgrade Trellis" });
  }
}
