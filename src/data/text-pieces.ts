import { fail } from "../diagnostics/trellis-error.js";

export type FileContent = Uint8Array | string;

/** Small enough that a piece's cells are garbage before the collector has to move them. */
const PIECE_SIZE = 1 << 15;
const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;
/** Python's `csv` module on Windows ends lines with CR CR LF. */
const OTHER_LINE_ENDS = /\r\r\n|\r\n?/g;
const SAVE_AS_UTF8 = "save the table as CSV in UTF-8";

const SIGNATURES: [start: string, kind: string, help: string][] = [
  ["PK\x03\x04", "a workbook or a zip archive", SAVE_AS_UTF8],
  ["\xD0\xCF\x11\xE0", "an Excel workbook", SAVE_AS_UTF8],
  ["\x1F\x8B", "compressed with gzip", "decompress it first"],
  ["\x93NUMPY", "a NumPy array", SAVE_AS_UTF8],
  ["%PDF-", "a PDF document", SAVE_AS_UTF8],
  ["\xFF\xFE\0\0", "in UTF-32", SAVE_AS_UTF8],
  ["\0\0\xFE\xFF", "in UTF-32", SAVE_AS_UTF8],
];

function encodingOf(bytes: Uint8Array, file: string): string {
  const head = String.fromCharCode(...bytes.subarray(0, 256));
  for (const [start, kind, help] of SIGNATURES) {
    if (head.startsWith(start)) fail("not-text", `this file is ${kind}, not CSV text`, { place: { file }, help });
  }
  if (head.startsWith("\xFF\xFE")) return "utf-16le";
  if (head.startsWith("\xFE\xFF")) return "utf-16be";
  // Without a byte-order mark, UTF-16 shows in the zero halves of its digits and separators.
  const zeros = [0, 0];
  for (let index = 0; index < head.length; index++) if (bytes[index] === 0) zeros[index % 2]++;
  if (zeros[1] > head.length / 4 && zeros[0] < zeros[1] / 8) return "utf-16le";
  if (zeros[0] > head.length / 4 && zeros[1] < zeros[0] / 8) return "utf-16be";
  return "utf-8";
}

function* decode(content: FileContent, encoding: string, fatal: boolean): Generator<string> {
  if (typeof content === "string") {
    const first = content.startsWith("\uFEFF") ? 1 : 0;
    for (let start = first; start < content.length; start += PIECE_SIZE) yield content.slice(start, start + PIECE_SIZE);
    return;
  }
  const decoder = new TextDecoder(encoding, { fatal });
  for (let start = 0; start < content.length; start += PIECE_SIZE) {
    const end = start + PIECE_SIZE;
    yield decoder.decode(content.subarray(start, end), { stream: end < content.length });
  }
}

function* withLineFeeds(pieces: Iterable<string>): Generator<string> {
  let held = "";
  for (const piece of pieces) {
    const text = held + piece;
    // A line end may straddle two pieces.
    held = text.endsWith("\r\r") ? "\r\r" : text.endsWith("\r") ? "\r" : "";
    yield text.slice(0, text.length - held.length).replace(OTHER_LINE_ENDS, "\n");
  }
  yield held.replace(OTHER_LINE_ENDS, "\n");
}

export function countLineFeeds(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

function refuseUnreadable(content: FileContent, encoding: string, file: string): never {
  let line = 1;
  let isBinary = false;
  for (const piece of withLineFeeds(decode(content, encoding, false))) {
    const at = piece.search(/[\0\uFFFD]/);
    line += countLineFeeds(at < 0 ? piece : piece.slice(0, at));
    isBinary = piece.includes("\0");
    if (at >= 0) break;
  }
  const place = { file, line };
  if (isBinary) fail("not-text", "this file holds binary data, not CSV text", { place, help: SAVE_AS_UTF8 });
  const cause = encoding === "utf-8" ? "in a legacy code page, such as Windows-1252" : "cut short or damaged";
  fail("encoding", `this line is not valid ${encoding.toUpperCase()}: the file may be ${cause}`, {
    place,
    help: SAVE_AS_UTF8,
  });
}

/** A file's text in pieces, since the whole may not fit in a string. Every line end becomes a line feed. */
export function* textPieces(content: FileContent, file: string): Generator<string> {
  const encoding = typeof content === "string" ? "utf-16" : encodingOf(content, file);
  try {
    for (const piece of withLineFeeds(decode(content, encoding, true))) {
      if (piece.includes("\0")) refuseUnreadable(content, encoding, file);
      yield piece;
    }
  } catch (thrown) {
    if (thrown instanceof TypeError) refuseUnreadable(content, encoding, file);
    throw thrown;
  }
}

/** A whole file's text, with every line end as a line feed. Without an `encoding`, the bytes decide it. */
export function decodeText(content: FileContent, file: string, _encoding?: string): string {
  return [...textPieces(content, file)].join("");
}

/** An upper bound on the number of lines, found without decoding. */
export function mostLines(content: FileContent): number {
  let count = 1;
  if (typeof content === "string") {
    for (const piece of withLineFeeds(decode(content, "utf-16", false))) count += countLineFeeds(piece);
    return count;
  }
  for (let at = content.indexOf(LINE_FEED); at >= 0; at = content.indexOf(LINE_FEED, at + 1)) count++;
  for (let at = content.indexOf(CARRIAGE_RETURN); at >= 0; at = content.indexOf(CARRIAGE_RETURN, at + 1)) {
    if (content[at + 1] !== LINE_FEED) count++;
  }
  return count;
}
