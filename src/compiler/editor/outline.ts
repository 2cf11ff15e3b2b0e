import type { Statement } from "../../grammar/syntax.js";
import type { Analysis } from "./analysis.js";
import type { OutlineEntry, Position } from "./protocol.js";
import { rangeOf, tokenRange } from "./ranges.js";

const KINDS: Partial<Record<Statement["kind"], OutlineEntry["kind"]>> = {
  model: "Module",
  segment: "Struct",
  data: "Field",
  state: "Variable",
  latent: "Variable",
  param: "Variable",
  let: "Constant",
  net: "Constant",
  emit: "Event",
  feature: "Event",
};

const keyOf = ({ line, column }: Position): string => `${line}:${column}`;

/** Where each statement ends, with its block, by where it starts. A block that is never closed ends with the text. */
function endsOf(analysis: Analysis): Map<string, Position> {
  const { file } = analysis.document;
  const ends = new Map<string, Position>();
  const open: string[] = [];
  for (const { tokens, brace } of analysis.parsed().lines) {
    const { start, end } = tokenRange(file, tokens[0] ?? brace, brace ?? tokens.at(-1));
    for (const key of open) ends.set(key, end);
    ends.set(keyOf(start), end);
    if (brace && tokens.length === 0) open.pop();
    else if (brace) open.push(keyOf(start));
  }
  return ends;
}

export function outlineOf(analysis: Analysis): OutlineEntry[] {
  const ends = endsOf(analysis);
  const entriesOf = (statement: Statement): OutlineEntry[] => {
    const children = "body" in statement ? statement.body.flatMap(entriesOf) : [];
    const kind = KINDS[statement.kind];
    if (!kind || !("name" in statement)) return children;
    const range = rangeOf(statement.span);
    range.end = ends.get(keyOf(range.start)) ?? range.end;
    return [
      {
        name: statement.name.text,
        detail: statement.kind,
        kind,
        range,
        nameRange: rangeOf(statement.name.span),
        children,
      },
    ];
  };
  return analysis.parsed().statements.flatMap(entriesOf);
}
