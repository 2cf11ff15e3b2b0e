import { fail } from "../diagnostics/trellis-error.js";

/**
 * Bytes that are fetched as they are needed, so that a large file is never whole in memory. A `Uint8Array` is one, and
 * the command line can supply one over a file descriptor. Readers go through it several times, from the start.
 */
export interface ByteSource {
  readonly length: number;
  /** The bytes from `start` up to `end` or the file's end. They need stay valid only until the next call. */
  subarray(start: number, end: number): Uint8Array;
}

export type FileContent = ByteSource | string;

/** Small enough that a piece's cells are garbage before the collector has to move them. */
export const PIECE_SIZE = 1 << 15;
export const SAVE_AS_UTF8 = "save it as text in UTF-8, and a table as CSV";
/** What bytes are taken for if they are not Unicode. */
export const USUAL_CODE_PAGE = "windows-1252";

const SIGNATURES: [start: string, kind: string, help: string][] = [
  ["PK\x03\x04", "a workbook or a zip archive", SAVE_AS_UTF8],
  ["\xD0\xCF\x11\xE0", "an Excel workbook", SAVE_AS_UTF8],
  ["\x1F\x8B", "compressed with gzip", "decompress it first"],
  ["\x93NUMPY", "a NumPy array", SAVE_AS_UTF8],
  ["%PDF-", "a PDF document", SAVE_AS_UTF8],
  ["\xFF\xFE\0\0", "in UTF-32", SAVE_AS_UTF8],
  ["\0\0\xFE\xFF", "in UTF-32", SAVE_AS_UTF8],
];

const WINDOWS_NAMES: Record<string, string> = { 932: "shift_jis", 936: "gbk", 949: "euc-kr", 950: "big5" };

/** The standard name for a label such as `latin1`, `cp1251` or `932`; undefined if there is none. */
export function encodingNamed(label: string): string | undefined {
  const page = /^(?:cp|windows)?-?(874|9\d\d|125\d)$/i.exec(label)?.[1];
  const usual = label.replace(/^latin-/i, "latin").replace(/^mac-?roman$/i, "macintosh");
  try {
    return new TextDecoder(page ? (WINDOWS_NAMES[page] ?? `windows-${page}`) : usual).encoding;
  } catch {
    return undefined;
  }
}

export function* decoded(content: FileContent, encoding: string, fatal: boolean): Generator<string> {
  if (typeof content === "string") {
    const first = content.startsWith("\uFEFF") ? 1 : 0;
    for (let start = first; start < content.length; start += PIECE_SIZE) yield content.slice(start, start + PIECE_SIZE);
    return;
  }
  if (encoding === "utf-8") return yield* utf8Pieces(content, fatal);
  const decoder = new TextDecoder(encoding, { fatal });
  // Only as a stream does every version of Node tell Windows-1252 from Latin-1.
  for (let start = 0; start < content.length; start += PIECE_SIZE) {
    yield decoder.decode(content.subarray(start, start + PIECE_SIZE), { stream: true });
  }
  yield decoder.decode();
}

/** Cut between characters, since whole pieces decode several times faster than a stream. */
function* utf8Pieces(bytes: ByteSource, fatal: boolean): Generator<string> {
  const decoder = new TextDecoder("utf-8", { fatal, ignoreBOM: true });
  for (let start = 0; start < bytes.length; ) {
    const piece = bytes.subarray(start, start + PIECE_SIZE + 1);
    if (piece.length === 0) return;
    let end = Math.min(piece.length, PIECE_SIZE);
    while (end > PIECE_SIZE - 3 && (piece[end] & 0xc0) === 0x80) end--;
    const text = decoder.decode(piece.subarray(0, end));
    yield start === 0 ? text.replace(/^\uFEFF+/, "") : text;
    start += end;
  }
}

/** A file with more sound characters of UTF-8 than faults is damaged or mixed, and in no code page. */
function isInCodePage(bytes: ByteSource): boolean {
  try {
    for (const _ of utf8Pieces(bytes, true));
    return false;
  } catch (thrown) {
    if (!(thrown instanceof TypeError)) throw thrown;
  }
  let lead = 0;
  for (const piece of utf8Pieces(bytes, false)) {
    for (const [character] of piece.matchAll(/[^\0-\x7F]/g)) lead += character === "\uFFFD" ? 1 : -1;
  }
  return lead > 0;
}

/** A byte-order mark decides, then `declared`, then the bytes themselves. */
export function encodingOf(content: FileContent, file: string, declared?: string): string {
  if (typeof content === "string") return "utf-16";
  const head = String.fromCharCode(...content.subarray(0, 256));
  for (const [start, kind, help] of SIGNATURES) {
    if (head.startsWith(start))
      fail("not-text", `this file is ${kind}, not text in a format that Trellis reads`, { place: { file }, help });
  }
  if (head.startsWith("\xFF\xFE")) return "utf-16le";
  if (head.startsWith("\xFE\xFF")) return "utf-16be";
  if (head.startsWith("\xEF\xBB\xBF")) return "utf-8";
  if (declared !== undefined) {
    return encodingNamed(declared) ?? fail("bad-encoding", `there is no encoding \`${declared}\``, { place: { file } });
  }
  // Without a byte-order mark, UTF-16 shows in the zero halves of its digits and separators.
  const zeros = [0, 0];
  for (let index = 0; index < head.length; index++) if (head[index] === "\0") zeros[index % 2]++;
  if (zeros[1] > head.length / 4 && zeros[0] < zeros[1] / 8) return "utf-16le";
  if (zeros[0] > head.length / 4 && zeros[1] < zeros[0] / 8) return "utf-16be";
  return isInCodePage(content) ? USUAL_CODE_PAGE : "utf-8";
}
