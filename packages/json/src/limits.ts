/** Arrays and objects nest less deeply than this, as in Redis. */
export const MAX_DEPTH = 128;

/** The longest compact text of a document, which is saved and loaded as one string. */
export const MAX_DOCUMENT_BYTES = 512 * 1024 * 1024;

/** The most changes in one edit. Each takes a few hundred bytes of V8's heap until it is made. */
export const MAX_CHANGES = 1_000_000;
