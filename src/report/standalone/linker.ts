import type { Distribution } from "../../stdlib/distributions/distribution.js";
import { distributionNamed, distributions } from "../../stdlib/distributions/index.js";
import { zeroInflated } from "../../stdlib/distributions/zero-inflated.js";
import { DECLARATIONS, EXPORTS } from "./parts.generated.js";

/** A top-level statement of the bundled parts and standard library. `code` is null for another package's import. */
export interface Declaration {
  code: string | null;
  /** The positions of those that it needs. */
  uses: number[];
}

export interface Export {
  value: unknown;
  name: string;
  declaration: number;
}

/** Where the bundle has a value: under a name, or in a list that has one. */
function exportOf(value: object): Omit<Export, "value"> | undefined {
  const own = EXPORTS.find((candidate) => candidate.value === value);
  if (own) return own;
  for (const { value: list, name, declaration } of EXPORTS)
    if (Array.isArray(list) && list.includes(value)) return { name: `${name}[${list.indexOf(value)}]`, declaration };
  return undefined;
}

/** Gathers the declarations that a module needs. */
export class Linker {
  private readonly needed = new Set<number>();

  /** The expression for a part, a family or a function; undefined for any other value. */
  nameOf(value: object): string | undefined {
    const { inflates, name } = value as Partial<Distribution>;
    if (inflates && name && distributions.get(name) === value)
      return `${this.nameOf(zeroInflated)}(${this.nameOf(distributionNamed(inflates))})`;
    const found = exportOf(value);
    if (found) this.needed.add(found.declaration);
    return found?.name;
  }

  /** Undefined if some of it is another package's. */
  code(): string | undefined {
    for (const position of this.needed) for (const used of DECLARATIONS[position].uses) this.needed.add(used);
    const codes = DECLARATIONS.filter((_, position) => this.needed.has(position)).map(({ code }) => code);
    return codes.includes(null) ? undefined : codes.join("\n");
  }
}

export function standsAlone(value: object): boolean {
  const linker = new Linker();
  return linker.nameOf(value) !== undefined && linker.code() !== undefined;
}
