import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import { parseDecimal } from "../decimal.js";
import { tidy } from "../text-column.js";
import { countLineFeeds } from "../text-pieces.js";

/** Times are in seconds. A point ends where it starts. */
export interface Interval {
  start: number;
  end: number;
  label: string;
  line: number;
}

export interface Tier {
  name: string;
  hasPoints: boolean;
  intervals: Interval[];
}

/** The long form is the short one with words between the values, so both are read as free-standing numbers and strings. */
class Values {
  line = 1;
  private readonly word = /"|\n|![^\n]*|[^\s"=]+/g;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  refuse(fault: string): never {
    const place = { file: this.file, line: this.line };
    return fail("bad-textgrid", `this TextGrid ${fault}`, { place, help: "save it again from Praat, as a text file" });
  }

  next(): string | number | undefined {
    const { text, word } = this;
    for (let match = word.exec(text); match; match = word.exec(text)) {
      if (match[0] === "\n") this.line++;
      else if (match[0] === '"') {
        let end = text.indexOf('"', word.lastIndex);
        while (end >= 0 && text[end + 1] === '"') end = text.indexOf('"', end + 2);
        if (end < 0) this.refuse("has a text without a closing quote");
        const value = text.slice(word.lastIndex, end);
        word.lastIndex = end + 1;
        this.line += countLineFeeds(value);
        return value.replaceAll('""', '"');
      } else {
        const value = parseDecimal(match[0], match[0].includes(",") ? "," : ".");
        if (Number.isFinite(value)) return value;
      }
    }
    return undefined;
  }

  number(): number {
    const value = this.next();
    return typeof value === "number" ? value : this.unexpected(value, "a number");
  }

  string(): string {
    const value = this.next();
    return typeof value === "string" ? tidy(value) : this.unexpected(value, "a quoted text");
  }

  private unexpected(value: string | number | undefined, wanted: string): never {
    return this.refuse(value === undefined ? "is cut short" : `has ${quoted(String(value))} where ${wanted} belongs`);
  }
}

export const isTextGrid = (text: string): boolean => /^\s*(File type ?= ?)?"ooTextFile/.test(text);

function tiersOf(text: string, file: string): Tier[] {
  const values = new Values(text, file);
  if (!values.string().startsWith("ooTextFile") || values.string() !== "TextGrid")
    values.refuse("lacks a TextGrid's header");
  const countAfterRange = (): number => [values.number(), values.number(), values.number()][2];
  const tiers: Tier[] = [];
  for (let left = countAfterRange(); left > 0; left--) {
    const [kind, name] = [values.string(), values.string()];
    if (kind !== "IntervalTier" && kind !== "TextTier")
      values.refuse(`has a tier of the unknown class ${quoted(kind)}`);
    const tier: Tier = { name, hasPoints: kind === "TextTier", intervals: [] };
    for (let count = countAfterRange(); count > 0; count--) {
      const start = values.number();
      const end = tier.hasPoints ? start : values.number();
      tier.intervals.push({ start, end, label: values.string(), line: values.line });
    }
    tiers.push(tier);
  }
  if (values.next() !== undefined) values.refuse("holds more than its sizes say");
  return tiers;
}

/** The tier of a name or a number, or else the only tier of intervals. Intervals without text are left out. */
export function readTier(text: string, file: string, wanted?: string): Tier {
  const tiers = tiersOf(text, file);
  const usual = tiers.length > 1 ? tiers.filter(({ hasPoints }) => !hasPoints) : tiers;
  const named = wanted === undefined ? usual : tiers.filter(({ name }) => name === tidy(wanted));
  const tier = named.length === 1 ? named[0] : tiers[Number(wanted) - 1];
  if (!tier) {
    const fault =
      named.length > 1 ? "several tiers that could be meant" : `no tier ${wanted ? quoted(wanted) : "of intervals"}`;
    fail("which-tier", `this TextGrid has ${fault}`, {
      place: { file },
      help: `choose from ${listed(tiers.map(({ name }) => name))} with \`--tier\`, by name or number, or add \`#name\` to the path in a manifest`,
    });
  }
  return { ...tier, intervals: tier.intervals.filter(({ label }) => label !== "") };
}
