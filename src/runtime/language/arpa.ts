import { isDecimal } from "../../data/decimal.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import { linesOf, type TextFile } from "../search/word-lines.js";
import { type Grams, UNKNOWN } from "./backoff.js";

/** The format's log of zero. */
const NEVER = -99;
const ROUNDING = 1e-5;

class ArpaReader {
  private readonly lines: string[];
  private at: number;

  constructor(private readonly text: TextFile) {
    this.lines = linesOf(text).map((line) => line.trim());
    this.at = this.lines.indexOf("\\data\\");
  }

  private refuse(message: string, help?: string): never {
    const line = Math.min(Math.max(this.at, 0) + 1, this.lines.length);
    return fail("bad-arpa", message, { place: { file: this.text.file, line }, help });
  }

  private advance(): string {
    do this.at++;
    while (this.lines[this.at] === "");
    return this.lines[this.at] ?? this.refuse("the file ends before `\\end\\`", "it may have been cut short");
  }

  private expect(mark: string): void {
    const line = this.lines[this.at];
    if (line !== mark) this.refuse(`expected ${quoted(mark)}, and found ${quoted(line)}`);
  }

  private logOf(cell: string, n: number): number {
    if (/^-inf(inity)?$/i.test(cell)) return -Infinity;
    if (!isDecimal(cell) || Number(cell) * Math.LN10 === Infinity)
      this.refuse(`${quoted(cell)} is not a number`, `write a log probability, ${counted(n, "word")} and any back-off`);
    return Number(cell) <= NEVER ? -Infinity : Number(cell) * Math.LN10;
  }

  private readGram({ order, logs, backoffs }: Grams, n: number): void {
    const cells = this.lines[this.at].normalize("NFC").split(/[ \t]+/);
    if (cells.length <= n || cells.length > n + 2)
      this.refuse(`a ${n}-gram has ${n + 1} or ${n + 2} fields, and this line has ${cells.length}`);
    const log = this.logOf(cells[0], n);
    if (log > ROUNDING) this.refuse(`the log probability ${cells[0]} is above 0`);
    const words = cells.slice(1, n + 1);
    const stranger = n > 1 && words.find((word) => !logs.has(word));
    if (stranger) this.refuse(`${quoted(stranger)} is not among the 1-grams`);
    const gram = words.join(" ");
    if (logs.has(gram)) this.refuse(`${quoted(gram)} is listed twice`);
    logs.set(gram, log);
    const weight = cells.length > n + 1 ? this.logOf(cells[n + 1], n) : 0;
    if (weight !== 0 && n < order) backoffs.set(gram, weight);
  }

  read(): Grams {
    if (this.at < 0)
      this.refuse("this is not a language model: it has no line `\\data\\`", "make one with `trellis lm`");
    const sizes: number[] = [];
    while (!this.advance().startsWith("\\") || sizes.length === 0) {
      const [, n, size] = /^ngram\s+(\d+)\s*=\s*(\d+)$/.exec(this.lines[this.at]) ?? [];
      if (Number(n) !== sizes.length + 1) this.refuse(`expected \`ngram ${sizes.length + 1}=\` and a count`);
      sizes.push(Number(size));
    }
    const grams: Grams = { order: sizes.length, logs: new Map(), backoffs: new Map() };
    sizes.forEach((size, index) => {
      const [n, before] = [index + 1, grams.logs.size];
      this.expect(`\\${n}-grams:`);
      while (!this.advance().startsWith("\\")) this.readGram(grams, n);
      const found = grams.logs.size - before;
      if (found !== size) this.refuse(`the header has ${counted(size, `${n}-gram`)}, and the section above ${found}`);
    });
    this.expect("\\end\\");
    if (grams.logs.size === 0) this.refuse("the model has no words");
    return grams;
  }
}

/** CMU's tools write the unknown word in capitals. */
export function readArpa({ file, source }: TextFile): Grams {
  const renamed = source.includes(UNKNOWN) ? source : source.replace(/(?<=\s)<UNK>(?=\s)/g, UNKNOWN);
  return new ArpaReader({ file, source: renamed }).read();
}

const written = (log: number): number => Number(Math.max(NEVER, log / Math.LN10).toFixed(8));

/** Each section is sorted as the 1-grams are, which some readers need. */
export function arpaOf({ order, logs, backoffs }: Grams): string {
  const sections = Array.from({ length: order }, (): string[] => []);
  for (const gram of [...logs.keys()].sort()) {
    const weight = written(backoffs.get(gram) ?? 0);
    const cells = [written(logs.get(gram) ?? 0), gram, ...(weight === 0 ? [] : [weight])];
    sections[gram.split(" ").length - 1].push(`${cells.join("\t")}\n`);
  }
  const header = sections.map(({ length }, n) => `ngram ${n + 1}=${length}\n`).join("");
  return `\\data\\\n${header}${sections.map((lines, n) => `\n\\${n + 1}-grams:\n${lines.join("")}`).join("")}\n\\end\\\n`;
}
