import { startOf } from "./bytes.js";

/** How the sound of a NIST SPHERE file is laid out. A field that is missing or malformed is NaN. */
export interface SphereHeader {
  size: number;
  coding: string;
  sampleSize: number;
  channels: number;
  sampleRate: number;
  /** In each channel. */
  samples: number;
  little: boolean;
}

const MOST_HEADER_BYTES = 1 << 16;

export function sphereHeader(bytes: Uint8Array): SphereHeader {
  const size = Number(startOf(bytes, 16).slice(8));
  const fields = new Map<string, string>();
  for (const line of startOf(bytes, Math.min(size, MOST_HEADER_BYTES)).split("\n")) {
    const [name, , value] = line.trim().split(/\s+/);
    if (name === "end_head") break;
    fields.set(name, value);
  }
  const coding = fields.get("sample_coding") ?? "pcm";
  const order = fields.get("sample_byte_format") ?? "01";
  return {
    size,
    coding: /^\d+$/.test(order) ? coding : `${coding},${order}`,
    sampleSize: Number(fields.get("sample_n_bytes") ?? (coding === "pcm" ? 2 : 1)),
    channels: Number(fields.get("channel_count") ?? 1),
    sampleRate: Number(fields.get("sample_rate")),
    samples: Number(fields.get("sample_count")),
    little: order.startsWith("0"),
  };
}
