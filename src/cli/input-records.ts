/** A row of input as bytes, one to a character, with any blank lines before it. */
export interface InputRecord {
  text: string;
  /** Those of its first and last characters. */
  firstLine: number;
  lastLine: number;
}

/** Beyond this a row is passed on unfinished, for the reader to refuse. */
const LONGEST_ROW = 1 << 23;
const [LINE_FEED, QUOTE] = [10, 34];
const SEPARATORS = new Set(Buffer.from(",;\t| \r\n"));

/** Cuts arriving bytes into rows, without reading their cells. */
export class RecordSplitter {
  private pending = "";
  private line = 1;
  private firstLine = 1;
  private place: "cellStart" | "cell" | "quoted" = "cellStart";
  private isBlank = true;
  /** In JSON Lines, no line end lies within quotes. */
  private isJson: boolean | undefined;

  push(bytes: Buffer): InputRecord[] {
    const records: InputRecord[] = [];
    let start = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (this.isBlank && !SEPARATORS.has(byte) && byte < 0xbb) this.isJson ??= byte === 0x7b;
      this.isBlank &&= SEPARATORS.has(byte);
      // A doubled quote closes the cell's text, and opens it again.
      if (this.place === "quoted") this.place = byte === QUOTE ? "cellStart" : "quoted";
      else if (byte === QUOTE && this.place === "cellStart" && !this.isJson) this.place = "quoted";
      else this.place = SEPARATORS.has(byte) && (byte !== 32 || this.place === "cellStart") ? "cellStart" : "cell";
      if (byte !== LINE_FEED) continue;
      if (this.place !== "quoted" && !this.isBlank) {
        records.push(this.taken(bytes.toString("latin1", start, at + 1)));
        start = at + 1;
      }
      this.line++;
    }
    this.pending += bytes.toString("latin1", start);
    return this.pending.length > LONGEST_ROW ? [...records, ...this.end()] : records;
  }

  end(): InputRecord[] {
    return this.isBlank ? [] : [this.taken("\n")];
  }

  private taken(rest: string): InputRecord {
    const record = { text: this.pending + rest, firstLine: this.firstLine, lastLine: this.line };
    [this.pending, this.firstLine, this.isBlank] = ["", this.line + 1, true];
    return record;
  }
}
