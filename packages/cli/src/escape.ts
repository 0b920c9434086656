/** Text here is a byte string: one character per byte, as `latin1` gives it. */

const NAMED: Readonly<Record<string, string>> = {
  '\\': '\\\\',
  '"': '\\"',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\b': '\\b',
  '\x07': '\\a',
};

/** Controls (C1 too), marks that reorder text, and the stand-in for bytes that are not UTF-8. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\uFFFD]/gu;
const LAYOUT_OR_UNSAFE = new RegExp(`(\\r?\\n|\\t)|${UNSAFE.source}`, 'gu');
const MULTIBYTE_OR_STRAY =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

export function byteString(data: string | Uint8Array): string {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
}

export function bytesOf(text: string): Buffer {
  return Buffer.from(text, 'latin1');
}

/** Printable ASCII in double quotes, which reads back as the same bytes in a command line. */
export function quote(text: string): string {
  return `"${text.replace(/[^ -~]|["\\]/g, escapeByte)}"`;
}

/** Escapes whatever a terminal would obey. With `keepLayout`, line ends and tabs stay. */
export function defuse(text: string, keepLayout = false): string {
  const valid = text.replace(MULTIBYTE_OR_STRAY, (sequence) =>
    bytesOf(sequence).toString().includes('\uFFFD') ? escapeBytes(sequence) : sequence,
  );
  const escaped = bytesOf(valid)
    .toString()
    .replace(LAYOUT_OR_UNSAFE, (match, layout?: string) =>
      keepLayout && layout !== undefined ? match : escapeBytes(byteString(match)),
    );
  return byteString(escaped);
}

/** `defuse` for ordinary strings, such as error messages. */
export function printable(message: string): string {
  return bytesOf(defuse(byteString(message))).toString();
}

function escapeBytes(text: string): string {
  return text.replace(/./gs, escapeByte);
}

function escapeByte(byte: string): string {
  return NAMED[byte] ?? `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
}
