import { fail } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import { TICKS_A_SECOND } from "../label-file.js";
import type { ByteSource } from "../text-pieces.js";
import { viewOf } from "./bytes.js";
import { type Column, type Grid, unnamedStream } from "./grid.js";

const HEADER_SIZE = 12;
const [WAVEFORM, IREFC, DISCRETE, LAST_KIND] = [0, 5, 10, 11];
const [COMPRESSED, CHECKSUM] = [0o2000, 0o10000];
/** A compressed file begins with a scale and an offset for each component, which count as four frames. */
const SCALE_FRAMES = 4;

interface Header {
  little: boolean;
  frames: number;
  period: number;
  frameSize: number;
  kind: number;
  /** The size of the whole file. */
  promised: number;
}

/** HTK writes big-endian files unless it is told otherwise. */
function headersOf(bytes: ByteSource): Header[] {
  if (bytes.length < HEADER_SIZE) return [];
  const view = viewOf(bytes.subarray(0, HEADER_SIZE));
  return [false, true]
    .map((little): Header => {
      const [frames, period] = [view.getInt32(0, little), view.getInt32(4, little)];
      const [frameSize, kind] = [view.getInt16(8, little), view.getUint16(10, little)];
      const promised = HEADER_SIZE + frames * frameSize + (kind & CHECKSUM ? 2 : 0);
      return { little, frames, period, frameSize, kind, promised };
    })
    .filter(
      ({ frames, period, frameSize, kind }) => frames >= 0 && period > 0 && frameSize > 0 && (kind & 63) <= LAST_KIND,
    );
}

/** Some programs copy the checksum's flag, and write no checksum. */
function fittingHeader(bytes: ByteSource): Header | undefined {
  return headersOf(bytes).find(
    ({ promised, kind }) => promised === bytes.length || (kind & CHECKSUM && promised === bytes.length + 2),
  );
}

/** The format has no signature, but its header gives the file's size. */
export function isHtk(bytes: ByteSource): boolean {
  return fittingHeader(bytes) !== undefined;
}

function faultOf(bytes: Uint8Array): string {
  const counts = bytes.length < 4 ? [] : [true, false].map((little) => viewOf(bytes).getUint32(0, little));
  if (counts.includes(bytes.length / 4 - 1)) return "this file holds Sphinx's cepstra, not HTK's features";
  const [header] = headersOf(bytes);
  if (!header) return "this file does not begin with an HTK header";
  return `this HTK file has ${counted(bytes.length, "byte")}, but its header promises ${header.promised}`;
}

export function readHtk(bytes: Uint8Array, file: string): Grid {
  const place = { file };
  const refuse = (message: string): never =>
    fail("bad-htk", message, { place, help: "write the features again with HCopy, or as a .npy file" });
  const { little, frames, period, frameSize, kind } = fittingHeader(bytes) ?? refuse(faultOf(bytes));
  const base = kind & 63;
  if (base === WAVEFORM)
    fail("bad-htk", "this HTK file holds sound, not features", { place, help: "convert it to WAV" });
  const isCompressed = (kind & COMPRESSED) !== 0 && base !== IREFC;
  const size = isCompressed || base === IREFC || base === DISCRETE ? 2 : 4;
  const skipped = isCompressed ? SCALE_FRAMES : 0;
  if (frameSize % size !== 0 || frames < skipped) refuse("this HTK file has a damaged header");
  const [view, width] = [viewOf(bytes), frameSize / size];
  const cells = Array.from({ length: width }, (_, column): Column["at"] => {
    const first = HEADER_SIZE + skipped * frameSize + column * size;
    if (size === 4) return (row) => view.getFloat32(first + row * frameSize, little);
    const [scale, offset] = isCompressed
      ? [column, width + column].map((index) => view.getFloat32(HEADER_SIZE + 4 * index, little))
      : [base === IREFC ? 32767 : 1, 0];
    return (row) => (view.getInt16(first + row * frameSize, little) + offset) / scale;
  });
  return {
    ...unnamedStream(cells),
    rowCount: frames - skipped,
    frameSeconds: period / TICKS_A_SECOND,
    placeOf: () => place,
  };
}
