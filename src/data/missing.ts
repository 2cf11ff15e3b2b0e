const MISSING_WORDS = new Set(["", "na", "nan", "n/a", "#n/a", "null", "?"]);

/** Whether a trimmed cell stands for a missing number. Case is ignored, since NumPy writes `nan` and SQL `NULL`. */
export function isMissingWord(word: string): boolean {
  return MISSING_WORDS.has(word.toLowerCase());
}
