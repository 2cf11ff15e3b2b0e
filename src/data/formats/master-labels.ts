import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import { type LabelFile, labelsOfLines } from "../label-file.js";
import { tidy } from "../text-column.js";
import { stemOf } from "./bytes.js";

export interface MasterEntry {
  pattern: string;
  labels(): LabelFile;
}

/** An HTK master label file: the label files of many recordings, each after its quoted name and before a full stop. */
export class MasterLabels {
  readonly entries: MasterEntry[] = [];
  private readonly byStem = new Map<string, MasterEntry[]>();

  constructor(
    text: string,
    private readonly file: string,
  ) {
    const lines = text.split("\n").map(tidy);
    const refuse = (message: string, index: number): never =>
      fail("bad-label-file", message, {
        place: { file, line: index + 1 },
        help: 'after `#!MLF!#`, write each name as "*/name.lab", then its labels, then a line with a full stop',
      });
    if (lines.find((line) => line !== "") !== "#!MLF!#") refuse("this is not a master label file", 0);
    for (let at = 0; at < lines.length; at++) {
      if (lines[at] === "" || lines[at] === "#!MLF!#") continue;
      const pattern =
        /^"([^"]+)"$/.exec(lines[at])?.[1] ?? refuse(`${quoted(lines[at])} is not a file's name in quotes`, at);
      const [first, end] = [at + 1, lines.indexOf(".", at)];
      if (end < 0) refuse(`the labels of ${quoted(pattern)} have no end`, at);
      const entry = { pattern, labels: () => labelsOfLines(lines.slice(first, end), file, first + 1) };
      const namesakes = this.byStem.get(stemOf(pattern)) ?? [];
      namesakes.push(entry);
      this.byStem.set(stemOf(pattern), namesakes);
      this.entries.push(entry);
      at = end;
    }
  }

  /** The entry for a file of any extension. Among entries of one name, the one that shares most folders with `path`. */
  find(path: string): MasterEntry | undefined {
    const namesakes = this.byStem.get(stemOf(path)) ?? this.byStem.get(path) ?? [];
    const foldersOf = (name: string): string[] => name.split(/[\\/]/).reverse().slice(1);
    const folders = foldersOf(path);
    const shared = namesakes.map(({ pattern }) =>
      [...foldersOf(pattern), null].findIndex((name, i) => name !== folders[i]),
    );
    const most = shared.reduce((a, b) => Math.max(a, b), 0);
    const best = namesakes.filter((_, index) => shared[index] === most);
    if (best.length <= 1) return best[0];
    const message = `${quoted(path)} could be ${listed(
      best.map(({ pattern }) => pattern),
      "or",
      3,
    )}`;
    return fail("bad-label-file", message, { place: { file: this.file }, help: "give each entry a name of its own" });
  }
}
