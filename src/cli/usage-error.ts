/** The call is wrong, rather than the model or the data. */
export class UsageError extends Error {}

/** A queue's address may be repeated in a message, if it was given in the wrong place. */
export function withoutPasswords(text: string): string {
  return text.replace(/(rediss?:\/+)\S*@/gi, "$1***@");
}
