import { inQuotes } from "../../grammar/print.js";

const WORD = /^[\p{ID_Start}_]\p{ID_Continue}*$/u;

/** Whether the text can stand without quotes as a name or a value. */
export const isPlainWord = (text: string): boolean => WORD.test(text) && !["_", "t", "from", "per"].includes(text);

/** A value as a model would write it. */
export const spelled = (value: string): string =>
  isPlainWord(value) || /^-?\d+$/.test(value) ? value : inQuotes(value);

/** Markdown that shows the text as it is. A zero-width space keeps an address from becoming a link. */
export const asText = (text: string): string =>
  text.replace(/[!-/:-@[-`{-~]/g, "\\$&").replace(/(\\:(?=\\\/)|www(?=\\\.)|\\@)/gi, "$1\u200B");

/** One line of code, in a fence that nothing in it can close. */
export const asCode = (code: string): string =>
  `\`\`\`trellis\n${code.replace(/[\r\n\u2028\u2029]+/g, " ").replace(/^(?=\s*[`~])/, "\u200B")}\n\`\`\``;

export const paragraphs = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join("\n\n");
