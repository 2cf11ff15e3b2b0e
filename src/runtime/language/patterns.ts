import { addCount, contextOf } from "./backoff.js";
import { depthOf, type Token } from "./trees.js";

/** The positions of the words of some adjacent nodes. */
interface Group {
  nodes: number;
  positions: number[];
}

/** A subtree, which stands for its head word. `groups` are those that hold its top node. */
interface Subtree {
  first: number;
  last: number;
  groups: Group[];
}

export interface Pattern {
  level: number;
  /** Its words in sentence order; the last is the one predicted. */
  gram: string;
  end: number;
}

const NO_GROUP: Group = { nodes: 0, positions: [] };

/** The positions of each head's dependents, in the order in which it takes them. Boundary words are passed over. */
function dependentsOf(tokens: Token[], isBoundary: (position: number) => boolean): number[][] {
  const positions = new Map(tokens.map((token, position) => [token, position]));
  const dependents = tokens.map((): { position: number; turn: number }[] => []);
  tokens.forEach((token, position) => {
    let link = token;
    while (link.head && isBoundary(positions.get(link.head) ?? -1)) link = link.head;
    if (link.head && !isBoundary(position))
      dependents[positions.get(link.head) ?? 0].push({ position, turn: link.turn ?? 0 });
  });
  return dependents.map((own, head) => {
    const rank = (position: number): number => (position < head ? head - position : position);
    return own.sort((a, b) => a.turn - b.turn || rank(a.position) - rank(b.position)).map(({ position }) => position);
  });
}

/** The patterns of up to `level` adjacent nodes (X, boundary, Y), in the binary tree of a sentence's dependencies. */
export function patternsIn(tokens: Token[], boundaries: Set<string>, level: number): Pattern[] {
  const isBoundary = (position: number): boolean => boundaries.has(tokens[position]?.tag ?? "");
  const dependents = dependentsOf(tokens, isBoundary);
  const subtrees = tokens.map((_, position): Subtree => ({ first: position, last: position, groups: [] }));
  const depths = tokens.map(depthOf);
  const found = new Map<string, Pattern>();
  for (const head of [...tokens.keys()].sort((a, b) => depths[b] - depths[a])) {
    for (const dependent of dependents[head]) {
      const [own, other] = [subtrees[head], subtrees[dependent]];
      const [edge, step] = dependent < head ? [other.last, 1] : [other.first, -1];
      const node = [head, dependent];
      for (let at = edge + step; isBoundary(at); at += step) node.push(at);
      const groups = [NO_GROUP, ...own.groups].flatMap((a) =>
        [NO_GROUP, ...other.groups]
          .filter((b) => a.nodes + b.nodes < level)
          .map((b) => ({
            nodes: a.nodes + b.nodes + 1,
            positions: [...new Set([...node, ...a.positions, ...b.positions])].sort((x, y) => x - y),
          })),
      );
      for (const { nodes, positions } of groups) {
        const gram = positions.map((position) => tokens[position].word).join(" ");
        found.set(positions.join(), { level: nodes, gram, end: positions[positions.length - 1] });
      }
      subtrees[head] = { first: Math.min(own.first, other.first), last: Math.max(own.last, other.last), groups };
    }
  }
  return [...found.values()];
}

/** Each pattern's share of its context, before those at or below their level's cutoff are dropped. */
export function patternShares(
  sentences: Token[][],
  boundaries: Set<string>,
  level: number,
  cutoffs: number[],
): Map<string, number> {
  const [counts, totals, levels] = [0, 1, 2].map(() => new Map<string, number>());
  for (const tokens of sentences) {
    for (const { gram, level: own } of patternsIn(tokens, boundaries, level)) {
      addCount(counts, gram);
      addCount(totals, contextOf(gram));
      if (own < (levels.get(gram) ?? Infinity)) levels.set(gram, own);
    }
  }
  const shares = new Map<string, number>();
  for (const [gram, count] of counts)
    if (count > cutoffs[Math.min(levels.get(gram) ?? 1, cutoffs.length) - 1])
      shares.set(gram, count / (totals.get(contextOf(gram)) ?? count));
  return shares;
}

/** Mixes each word's n-gram probability with the mean share of the stored patterns that end at it, if there are any. */
export function withPatterns(logs: number[], found: Pattern[], shares: Map<string, number>, weight: number): number[] {
  const ending = logs.map((): number[] => []);
  for (const { gram, end } of found) {
    const share = shares.get(gram);
    if (share !== undefined) ending[end].push(share);
  }
  return logs.map((log, i) => {
    if (ending[i].length === 0) return log;
    const mean = ending[i].reduce((sum, share) => sum + share, 0) / ending[i].length;
    return Math.log(weight * mean + (1 - weight) * Math.exp(log));
  });
}
