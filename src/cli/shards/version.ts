declare const TRELLIS_VERSION: string;
declare const TRELLIS_BUILD: string;

/** With a hash of the source, since the layout of statistics may change where the version's number does not. */
export const VERSION = `${TRELLIS_VERSION}+${TRELLIS_BUILD}`;
