import { fail } from "../../diagnostics/trellis-error.js";
import { type Recording, readWav } from "../wav.js";
import type { Grid } from "./grid.js";

/** A lone recording, as a manifest of one row. It is decoded when it is wanted, so a folder's samples do not pile up. */
export function gridOfRecording(bytes: Uint8Array, file: string): Grid {
  const place = { file };
  const recording = (): Recording => {
    const wav = readWav(bytes);
    return "fault" in wav ? fail(wav.code, `this file ${wav.fault}`, { place, help: wav.help }) : wav;
  };
  return {
    rowCount: 1,
    columns: ["path", "sequence"].map((name) => ({ name, at: () => file })),
    unnamed: { columns: [0] },
    recordings: (column) => (column === 0 ? recording : undefined),
    placeOf: () => place,
  };
}
