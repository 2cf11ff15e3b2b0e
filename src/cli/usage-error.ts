/** The call is wrong, rather than the model or the data. */
export class UsageError extends Error {}
