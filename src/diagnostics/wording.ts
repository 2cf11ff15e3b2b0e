import { distance } from "fastest-levenshtein";

/** The candidate that `name` is most plausibly a misspelling of. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let least = Math.max(2, Math.ceil(name.length / 3)) + 1;
  for (const candidate of candidates) {
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    if (edits < least && edits < Math.max(name.length, candidate.length)) [best, least] = [candidate, edits];
  }
  return best;
}

export function quoted(text: string): string {
  return `\`${text.length > 60 ? `${text.slice(0, 60)}…` : text}\``;
}

/** "`a`, `b` and `c`", cut short after `most` names. */
export function listed(names: readonly string[], conjunction = "and", most = 8): string {
  const shown = names.slice(0, most).map(quoted);
  if (names.length > most) shown.push(`${names.length - most} more`);
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} ${conjunction} ${shown.at(-1)}`;
}

/** "1 frame", "1,200 frames". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  const digits = count < 1e15 ? String(count).replace(/\B(?=(\d{3})+$)/g, ",") : count.toPrecision(3);
  return `${digits} ${count === 1 ? noun : plural}`;
}
