import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { DrawStatement, SegmentStatement, Statement } from "../../grammar/syntax.js";
import { notSupported, repeated } from "../faults.js";

export const SPLIT = "Split";

/** A `duration`, under the name that its parameters start with: `p.duration`. */
export interface Duration extends DrawStatement<"duration"> {
  segment: SegmentStatement;
}

export const durationName = (segment: string): string => `${segment}.duration`;

export const keywordOf = ({ kind, span }: Statement): Span => ({ ...span, length: kind.length });

/** Whether a line of this kind stands in the block, readable or not. */
export function holds({ body }: SegmentStatement, kind: Statement["kind"]): boolean {
  return body.some((inner) => inner.kind === kind || (inner.kind === "broken" && inner.keyword === kind));
}

/** Which segment's block each statement stands in. */
export class Blocks {
  readonly durations = new Map<string, Duration>();
  private readonly segments: SegmentStatement[] = [];
  private readonly owners = new Map<Statement, SegmentStatement>();

  /** Refuses a statement that may not stand there. */
  place(statement: Statement, owner: SegmentStatement | undefined): void {
    if (owner) this.owners.set(statement, owner);
    if (statement.kind === "segment") this.placeSegment(statement, owner);
    if (statement.kind === "duration") this.placeDuration(statement, owner);
    if (owner && ["model", "import", "fit"].includes(statement.kind)) {
      fail("bad-segment", `${quoted(statement.kind)} cannot stand inside a segment`, {
        place: keywordOf(statement),
        help: `move it out of the block of ${quoted(owner.name.text)}`,
      });
    }
  }

  ownerOf(statement: Statement): SegmentStatement | undefined {
    return this.owners.get(statement);
  }

  /** The segment that tiles the sequence. */
  get outermost(): SegmentStatement | undefined {
    return this.segments[0];
  }

  /** Whether this chain's exit ends its segment: it is the first in a block without a `duration`. */
  isExit(statement: Statement): boolean {
    const owner = this.ownerOf(statement);
    return !!owner && !holds(owner, "duration") && this.firstChainOf(owner) === statement;
  }

  firstChainOf({ body }: SegmentStatement): Statement | undefined {
    return body.find((inner) => inner.kind === "state" && inner.draw?.distribution.callee.text === "Markov");
  }

  private placeSegment(statement: SegmentStatement, owner: SegmentStatement | undefined): void {
    const place = keywordOf(statement);
    const sibling = this.segments.find((other) => this.ownerOf(other) === owner);
    if (sibling) {
      const help = "put both labels in one type, and `map` each out of it";
      notSupported(`a second segment cannot stand beside ${quoted(sibling.name.text)}`, place, help);
    }
    if (owner && this.ownerOf(owner))
      notSupported("segments nest only two deep", place, "give the enclosing `Split` more parts");
    if (owner && statement.draw?.distribution.callee.text !== SPLIT) {
      const help = "write `~ Split()`, or use a `state`; for words over phones, decode with a lexicon";
      notSupported("a segment inside another cannot have a distribution of its own", place, help);
    }
    if (owner && !holds(owner, "duration"))
      notSupported("only a segment with a `duration` can be split", place, `give ${quoted(owner.name.text)} one`);
    this.segments.push(statement);
  }

  private placeDuration(
    statement: Extract<Statement, { kind: "duration" }>,
    owner: SegmentStatement | undefined,
  ): void {
    const place = keywordOf(statement);
    if (!owner) {
      fail("bad-duration", "a `duration` is the length of a segment, and this is outside any", {
        place,
        help: "move it inside `segment p: ... { }`",
      });
    }
    const { text } = owner.name;
    if (this.ownerOf(owner)) {
      fail("bad-duration", `\`Split\` decides the length of ${quoted(text)}`, { place, help: "remove this" });
    }
    const name = { text: durationName(text), span: place };
    const first = this.durations.get(name.text);
    if (first) repeated(`${quoted(text)} has two durations`, place, first.span);
    this.durations.set(name.text, { ...statement, name, segment: owner });
  }
}
