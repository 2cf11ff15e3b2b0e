import type { FileContent } from "../text-pieces.js";
import { startOf } from "./bytes.js";
import { looksLikeConll, looksLikeConllu } from "./conll.js";
import { isHtk } from "./htk.js";
import { type DataFormat, formatOfName } from "./names.js";
import { isTextGrid } from "./textgrid.js";

const SIGNATURES: [start: string, format: DataFormat][] = [
  ["\x93NUMPY", "npy"],
  ["PK\x03\x04", "xlsx"],
  ["RIFF", "audio"],
  ["RIFX", "audio"],
  ["RF64", "audio"],
  ["NIST_1A", "audio"],
];
const SAMPLE_SIZE = 1 << 14;

/** The start of a text, right in its ASCII characters whatever its encoding. */
export function sampleOf(content: FileContent): string {
  const start =
    typeof content === "string"
      ? content.slice(0, SAMPLE_SIZE)
      : new TextDecoder().decode(content.subarray(0, SAMPLE_SIZE));
  return start.replaceAll("\0", "").replace(/^[\uFEFF\uFFFD]+/, "");
}

/** A signature outranks the name, and the name outranks the look of a text. `isDelimited` rules out the looks. */
export function formatOf(content: FileContent, name: string, isDelimited: boolean): DataFormat {
  if (typeof content !== "string") {
    const start = startOf(content.subarray(0, 8), 8);
    const signed = SIGNATURES.find(([signature]) => start.startsWith(signature));
    if (signed) return signed[1];
    // Text has no zero bytes, and HTK's frame period has one.
    if (content.subarray(0, 12).includes(0) && isHtk(content)) return "htk";
  }
  const sample = sampleOf(content).trimStart();
  if (sample.startsWith("#!MLF!#")) return "mlf";
  if (isTextGrid(sample)) return "textgrid";
  const named = formatOfName(name);
  const lines = sample.split(/\r*\n|\r/).slice(0, content.length > SAMPLE_SIZE ? -1 : undefined);
  if (named === "conll" && looksLikeConllu(lines)) return "conllu";
  if (named && !/\.tsv(\.gz)?$/i.test(name)) return named;
  if (isDelimited) return "csv";
  if (/^(\{\s*"|\[\s*([[{"]|(-?[\d.]+|null|NaN)\s*[,\]]))/.test(sample)) return "json";
  if (/^(;.*\s+)?>.*[\r\n]\s*[A-Za-z*-]+ *([\r\n]|$)/.test(sample.slice(0, 2000))) return "fasta";
  if (looksLikeConllu(lines)) return "conllu";
  if (!named && /^\d+ \d{5,} [^\d\s.+-]/.test(sample)) return "labels";
  return looksLikeConll(lines) ? "conll" : "csv";
}
