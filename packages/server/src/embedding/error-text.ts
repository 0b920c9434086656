import { toByteString } from '../dispatch/errors.ts';

const STARTS_WITH_CODE = /^[A-Z][A-Z_]+( |$)/;

/** An error reply's text, from a user's error or message. One without a code gets `ERR`. */
export function errorText(error: unknown): string {
  // Not `instanceof`: under Jest, Node's own errors come from another realm.
  const hasMessage = typeof error === 'object' && error !== null && 'message' in error;
  const message = String(hasMessage ? error.message : error);
  return toByteString(STARTS_WITH_CODE.test(message) ? message : `ERR ${message}`);
}
