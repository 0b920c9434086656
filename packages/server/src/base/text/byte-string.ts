// A byte string has one character for each byte. Names, errors and other short text travel as one.

/** The byte string that carries a text's UTF-8 form. */
export function toByteString(text: string): string {
  return Buffer.from(text).toString('latin1');
}

/** The text that a byte string carries as UTF-8. Bytes that are not UTF-8 become U+FFFD. */
export function fromByteString(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString();
}
