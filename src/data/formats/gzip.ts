import { Gunzip } from "fflate";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { viewOf } from "./bytes.js";
import { checkLimit, mostUnpackedBytes } from "./limits.js";

/** A piece unpacks to at most 1,032 times this, so the limit is seen in time. */
const PIECE_SIZE = 1 << 14;

function crc32(bytes: Uint8Array): number {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let value = byte;
    for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
    return value;
  });
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = table[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** The contents of a gzip file; any other bytes as they are. */
export function unpacked(bytes: Uint8Array, file: string): Uint8Array {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b || bytes[2] !== 8) return bytes;
  const place = { file };
  const damaged = (): never =>
    fail("bad-gzip", "this gzip file is cut short or damaged", { place, help: "copy or compress it again" });
  const pieces: Uint8Array[] = [];
  let [size, lastMemberAt] = [0, 0];
  const stream = new Gunzip((piece) => {
    size += piece.length;
    checkLimit(size, mostUnpackedBytes(bytes.length), "unpacked byte", place, "decompress it first");
    pieces.push(piece);
  });
  stream.onmember = () => {
    lastMemberAt = size;
  };
  try {
    for (let at = 0; at < bytes.length; at += PIECE_SIZE)
      stream.push(bytes.subarray(at, at + PIECE_SIZE), at + PIECE_SIZE >= bytes.length);
  } catch (problem) {
    if (problem instanceof TrellisError) throw problem;
    damaged();
  }
  const whole = new Uint8Array(size);
  pieces.reduce((at, piece) => {
    whole.set(piece, at);
    return at + piece.length;
  }, 0);
  // fflate does not look at the checksum, which ends each member.
  const isWhole =
    bytes.length >= 18 && viewOf(bytes).getUint32(bytes.length - 8, true) === crc32(whole.subarray(lastMemberAt));
  return isWhole ? whole : damaged();
}
