// Indents compact JSON a part at a time. JSON.GET's own INDENT would make the whole of a deep
// document a hundred times as long, and `JSON.parse` would round its integers and reorder its members.

const MOST_BYTES = 16 * 1024;
/** From this length on, a part ends with its line. */
const ENOUGH_BYTES = 12 * 1024;
const MOST_DEPTH = 128;

function continuesCharacter(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/**
 * A place is an offset, a hyphen, and twice the depth there, plus one within a string. It may be
 * of an earlier value of the key, which spoils the indentation and nothing else.
 */
export function indentPart(json: Buffer, from: string): { text: string; next?: string } {
  const [start, state = 0] = from.split('-').map(Number);
  let depth = Math.min(Math.floor(state / 2), MOST_DEPTH);
  let inString = state % 2 === 1;
  let at = start;
  let text = inString ? '' : '  '.repeat(depth);
  const take = (): string => json.toString('latin1', at, ++at);
  const newLine = (deeper: number): string => {
    depth = Math.max(0, Math.min(depth + deeper, MOST_DEPTH));
    return `\n${'  '.repeat(depth)}`;
  };

  while (at < json.length && (text.length < MOST_BYTES || continuesCharacter(json[at]))) {
    const byte = take();
    if (byte === '"') inString = !inString;
    if (inString) {
      text += byte === '\\' ? byte + take() : byte;
    } else if (byte === '{' || byte === '[') {
      const isEmpty = '}]'.includes(String.fromCharCode(json[at]));
      text += byte + (isEmpty ? take() : newLine(1));
    } else if (byte === '}' || byte === ']') {
      text += newLine(-1) + byte;
    } else if (byte === ',') {
      text += byte;
      if (text.length >= ENOUGH_BYTES) break;
      text += newLine(0);
    } else {
      text += byte === ':' ? ': ' : byte;
    }
  }
  return { text, next: at < json.length ? `${at}-${2 * depth + Number(inString)}` : undefined };
}
