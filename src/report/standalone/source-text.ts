/** A call that the module makes as it loads, of a part or of a function of the standard library. */
export class Call {
  constructor(
    readonly callee: object,
    readonly operands: unknown[],
  ) {}
}

const LINE = 120;

/** A string literal that is safe in code, in a comment and in a page: all but letters and digits is escaped. */
export function stringLiteral(text: string): string {
  const escaped = text.replace(/[^\p{L}\p{N} _.,-]/gu, (character) =>
    character
      .split("")
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)
      .join(""),
  );
  return `"${escaped}"`;
}

function bracketed(open: string, items: string[], close: string, indent: string, isFilled = false): string {
  const length = items.reduce((total, item) => total + item.length + 2, indent.length + open.length + 16);
  const padding = open === "{" ? " " : "";
  if (length <= LINE) return `${open}${padding}${items.join(", ")}${padding}${close}`;
  const lines: string[] = [];
  for (const item of items) {
    const last = lines.length - 1;
    if (isFilled && last >= 0 && lines[last].length + item.length + 2 <= LINE) lines[last] += ` ${item},`;
    else lines.push(`${indent}  ${item},`);
  }
  return `${open}\n${lines.join("\n")}\n${indent}${close}`;
}

/** The source of a value. Its objects' keys are never a user's. `nameOf` knows the values that the module declares. */
export function sourceOf(value: unknown, nameOf: (value: object) => string | undefined, indent = ""): string {
  if (typeof value === "string") return stringLiteral(value);
  if (value === null || (typeof value !== "object" && typeof value !== "function")) return String(value);
  const inner = (part: unknown): string => sourceOf(part, nameOf, `${indent}  `);
  const name = nameOf(value);
  if (name !== undefined) return name;
  if (value instanceof Call) {
    const operands = value.operands.map((operand) => sourceOf(operand, nameOf, indent));
    return `${inner(value.callee)}(${operands.join(", ")})`;
  }
  if (value instanceof Float64Array)
    return bracketed("new Float64Array([", Array.from(value, String), "])", indent, true);
  if (Array.isArray(value)) return bracketed("[", value.map(inner), "]", indent, typeof value[0] !== "object");
  if (typeof value === "function") throw new Error(`${value.name} is no part of a module`);
  const entries = Object.entries(value).filter(([, part]) => part !== undefined);
  return bracketed(
    "{",
    entries.map(([key, part]) => `${key}: ${inner(part)}`),
    "}",
    indent,
  );
}
