/** Kept apart from the lexer, so that a highlighter can read them without loading it. */
// biome-ignore format: a word list
export const KEYWORDS = [
  "model", "import", "data", "let", "state", "latent", "segment", "duration", "start", "emit", "feature", "param",
  "prior", "init", "fix", "net", "guide", "fit",
] as const;

export type Keyword = (typeof KEYWORDS)[number];
