import { toByteString } from '../base/text/byte-string.ts';

const STARTS_WITH_CODE = /^[A-Z][A-Z_]+( |$)/;
/** These are slips of the program, whose messages may well begin with a word such as JSON. */
const BUILT_IN = /^(Type|Range|Syntax|Reference|URI)Error/;

/** An error reply's text, from a user's error or message. One without a code gets `ERR`. */
export function errorText(error: unknown): string {
  // Not `instanceof`: under Jest, Node's own errors come from another realm.
  const hasMessage = typeof error === 'object' && error !== null && 'message' in error;
  const message = String(hasMessage ? error.message : error);
  const isSlip = hasMessage && 'name' in error && BUILT_IN.test(String(error.name));
  return toByteString(STARTS_WITH_CODE.test(message) && !isSlip ? message : `ERR ${message}`);
}
