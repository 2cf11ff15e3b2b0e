import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { TrellisError } from "../diagnostics/trellis-error.js";

const MOST_DIAGNOSTICS = 100;

/** Gives up on the present work in silence, because it rests on something whose fault is already reported. */
export function abandon(): never {
  throw new TrellisError([]);
}

/** Collects diagnostics, so that one fault does not hide the next. */
export class Reporter {
  private readonly diagnostics: Diagnostic[] = [];
  private readonly counts = { error: 0, warning: 0 };

  get hasErrors(): boolean {
    return this.counts.error > 0;
  }

  add(diagnostic: Diagnostic): void {
    if (this.counts[diagnostic.severity]++ < MOST_DIAGNOSTICS) this.diagnostics.push(diagnostic);
  }

  /** Undefined if the work fails. */
  attempt<Result>(work: () => Result): Result | undefined {
    if (this.counts.error >= MOST_DIAGNOSTICS) return undefined;
    try {
      return work();
    } catch (fault) {
      if (!(fault instanceof TrellisError)) throw fault;
      for (const diagnostic of fault.diagnostics) this.add(diagnostic);
      return undefined;
    }
  }

  /** Tries every item, and only then gives up if any failed. */
  each<Item, Result>(items: readonly Item[], work: (item: Item) => Result): Result[] {
    const results = items.map((item) => this.attempt(() => ({ value: work(item) })));
    return results.map((result) => (result ?? abandon()).value);
  }

  /** In reading order. */
  sorted(files: string[]): Diagnostic[] {
    const rank = ({ place }: Diagnostic): number => files.indexOf(place?.file ?? "");
    return this.diagnostics.toSorted(
      (a, b) =>
        rank(a) - rank(b) ||
        (a.place?.line ?? 0) - (b.place?.line ?? 0) ||
        (a.place?.column ?? 0) - (b.place?.column ?? 0),
    );
  }
}
