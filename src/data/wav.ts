import { sphereHeader } from "./formats/sphere.js";

/** One channel, on the scale of 16-bit integers. */
export interface Recording {
  samples: Int16Array | Float32Array;
  sampleRate: number;
}

/** Why some bytes are no recording. `fault` continues a sentence that names the file. */
export interface WavFault {
  code: "not-wav" | "truncated-wav" | "bad-wav";
  fault: string;
  help: string;
}

export const FULL_SCALE = 32768;
export const HIGHEST_RATE = 1_000_000;

const [PCM, FLOAT, A_LAW, MU_LAW, EXTENSIBLE] = [1, 3, 6, 7, 0xfffe];
const SPHERE_CODINGS = new Map(Object.entries({ pcm: PCM, ulaw: MU_LAW, "mu-law": MU_LAW, alaw: A_LAW }));
/** Programs that write to a pipe cannot go back to fill in the data's size, and leave one of these. */
const UNKNOWN_SIZES = [0xffffffff, 0x80000000, 0x7fffffff, 0x7ffff000];
const CONVERT = "convert it to a 16-bit PCM WAV file";
const IS_HOST_LITTLE = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

type SampleReader = (at: number) => number;

/** G.711: a sign, a 3-bit exponent and a 4-bit mantissa, stored inverted. */
function fromMuLaw(byte: number): number {
  const size = ((((~byte & 15) << 3) + 132) << ((~byte >> 4) & 7)) - 132;
  return byte & 128 ? size : -size;
}

function fromALaw(byte: number): number {
  const [exponent, mantissa] = [((byte ^ 0x55) >> 4) & 7, (byte ^ 0x55) & 15];
  const size = exponent === 0 ? 16 * mantissa + 8 : (16 * mantissa + 264) << (exponent - 1);
  return byte & 128 ? size : -size;
}

/** Integers fill their bytes from the top, so the number of bits in use does not matter. */
function sampleReader(view: DataView, encoding: number, size: number, little: boolean): SampleReader | undefined {
  const readers: Record<number, Record<number, SampleReader>> = {
    [PCM]: {
      1: (at) => (view.getUint8(at) - 128) * 256,
      2: (at) => view.getInt16(at, little),
      3: (at) => view.getInt16(little ? at + 1 : at, little) + view.getUint8(little ? at : at + 2) / 256,
      4: (at) => view.getInt32(at, little) / 65536,
    },
    [FLOAT]: {
      4: (at) => view.getFloat32(at, little) * FULL_SCALE,
      8: (at) => view.getFloat64(at, little) * FULL_SCALE,
    },
    [A_LAW]: { 1: (at) => fromALaw(view.getUint8(at)) },
    [MU_LAW]: { 1: (at) => fromMuLaw(view.getUint8(at)) },
  };
  return readers[encoding]?.[size];
}

const tagAt = (bytes: Uint8Array, at: number): string =>
  String.fromCharCode(bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]);

const truncated = (detail: string): WavFault => ({
  code: "truncated-wav",
  fault: `is cut short: ${detail}`,
  help: "copy or record it again",
});

const damaged = (fault: string): WavFault => ({ code: "bad-wav", fault, help: CONVERT });

/** The bodies of the format chunk and the data chunk. */
function chunksOf(bytes: Uint8Array, little: boolean): { format: DataView; data: DataView } | WavFault {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const bodies = new Map<string, DataView>();
  for (let at = 12; at + 8 <= bytes.length; ) {
    const [tag, rest] = [tagAt(bytes, at), bytes.length - at - 8];
    let size = view.getUint32(at + 4, little);
    if (tag === "data") {
      const longSizes = bodies.get("ds64");
      const isUnfinished = size === 0 && view.getUint32(4, little) <= at;
      if (size === 0xffffffff && longSizes && longSizes.byteLength >= 16)
        size = Number(longSizes.getBigUint64(8, true));
      else if (isUnfinished || (size > rest && UNKNOWN_SIZES.includes(size))) size = rest;
      if (size > rest) return truncated(`it holds ${rest} of the ${size} bytes of sound that its header promises`);
    }
    if (size > rest) break;
    bodies.set(tag, new DataView(bytes.buffer, bytes.byteOffset + at + 8, size));
    const [format, data] = [bodies.get("fmt "), bodies.get("data")];
    if (format && data) return { format, data };
    at += 8 + size + (size % 2);
  }
  return bodies.has("data") ? damaged("does not say how its sound is encoded") : truncated("it ends before its sound");
}

interface Layout {
  encoding: number;
  /** The bytes in one channel's sample. */
  size: number;
  channels: number;
  little: boolean;
  sampleRate: number;
}

function mixed(data: DataView, layout: Layout, read: SampleReader): Recording | WavFault {
  const { encoding, size, channels, little, sampleRate } = layout;
  const blockSize = size * channels;
  const length = Math.floor(data.byteLength / blockSize);
  if (encoding === PCM && blockSize === 2 && channels === 1 && little === IS_HOST_LITTLE && data.byteOffset % 2 === 0)
    return { samples: new Int16Array(data.buffer, data.byteOffset, length), sampleRate };
  const samples = new Float32Array(length);
  for (let i = 0; i < length; i++) {
    let sum = 0;
    for (let channel = 0; channel < channels; channel++) sum += read(i * blockSize + channel * size);
    samples[i] = sum / channels;
    if (!Number.isFinite(samples[i])) return damaged(`has no finite value at sample ${i + 1}`);
  }
  return { samples, sampleRate };
}

function readSphere(bytes: Uint8Array): Recording | WavFault {
  const { size: start, coding, sampleSize: size, channels, sampleRate, samples, little } = sphereHeader(bytes);
  const areCounts = [start, size, channels].every((count) => Number.isInteger(count) && count > 0);
  if (!areCounts || !(sampleRate >= 1 && sampleRate <= HIGHEST_RATE) || samples < 0)
    return damaged("has a damaged header");
  const encoding = SPHERE_CODINGS.get(coding) ?? 0;
  const rest = bytes.length - start;
  if (rest < 0) return truncated("it ends before its sound");
  const data = new DataView(bytes.buffer, bytes.byteOffset + start, rest);
  // Unlike WAV's, SPHERE's 8-bit integers have a sign.
  const read =
    encoding === PCM && size === 1
      ? (at: number) => data.getInt8(at) * 256
      : sampleReader(data, encoding, size, little);
  if (!read)
    return {
      ...damaged(`has an encoding that Trellis does not read (${coding})`),
      help: `${CONVERT}, as sph2pipe does`,
    };
  const promised = Number.isInteger(samples) ? samples * size * channels : rest;
  if (promised > rest) return truncated(`it holds ${rest} of the ${promised} bytes of sound that its header promises`);
  return mixed(
    new DataView(data.buffer, data.byteOffset, promised),
    { encoding, size, channels, little, sampleRate },
    read,
  );
}

/** Reads RIFF, RIFX, RF64 and NIST SPHERE files. Several channels are averaged. */
export function readWav(bytes: Uint8Array): Recording | WavFault {
  const container = tagAt(bytes, 0);
  if (container === "NIST") return readSphere(bytes);
  const isRiff = ["RIFF", "RIFX", "RF64"].includes(container);
  if (bytes.length === 0) return truncated("it is empty");
  if (!isRiff || (bytes.length >= 12 && tagAt(bytes, 8) !== "WAVE"))
    return { code: "not-wav", fault: "is not a WAV file", help: CONVERT };
  const little = container !== "RIFX";
  const chunks = chunksOf(bytes, little);
  if ("fault" in chunks) return chunks;
  const { format, data } = chunks;
  if (format.byteLength < 16) return damaged("has a damaged header");
  const [tag, channels, blockSize] = [0, 2, 12].map((at) => format.getUint16(at, little));
  const sampleRate = format.getUint32(4, little);
  if (channels === 0 || blockSize === 0 || sampleRate === 0 || sampleRate > HIGHEST_RATE)
    return damaged("has a damaged header");
  const encoding = tag === EXTENSIBLE && format.byteLength >= 28 ? format.getUint32(24, little) : tag;
  const size = blockSize / channels;
  const read = sampleReader(data, encoding, size, little);
  if (!read) return damaged(`has an encoding that Trellis does not read (number ${encoding}, ${8 * size} bits)`);
  return mixed(data, { encoding, size, channels, little, sampleRate }, read);
}
