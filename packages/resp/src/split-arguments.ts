const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', b: '\b', a: '\x07' };
const HEX_ESCAPE = /^x[0-9a-fA-F]{2}$/;

/** Skipped between arguments, and allowed after a closing quote. */
const SPACES = ' \t\n\r\v\f';
/** Inside a bare word, \v and \f are ordinary bytes. */
const WORD_ENDS = ' \t\n\r';

/**
 * Splits a latin1 line as Redis splits inline commands and configuration lines. Double quotes
 * allow `\n`, `\r`, `\t`, `\b`, `\a`, `\xHH` and a backslash before any other character; single
 * quotes allow only `\'`. Returns undefined if a quote stays open or text touches a closing quote.
 */
export function splitArguments(line: string): string[] | undefined {
  const words: string[] = [];
  let at = 0;
  for (;;) {
    while (at < line.length && SPACES.includes(line[at])) at++;
    if (at === line.length) return words;

    const start = at;
    while (at < line.length && !WORD_ENDS.includes(line[at]) && !isQuote(line[at])) at++;
    const bare = line.slice(start, at);
    if (at === line.length || !isQuote(line[at])) {
      words.push(bare);
      continue;
    }

    const quoted = readQuoted(line, at);
    if (quoted === undefined) return undefined;
    at = quoted.end;
    if (at < line.length && !SPACES.includes(line[at])) return undefined;
    words.push(bare + quoted.text);
  }
}

function isQuote(character: string): boolean {
  return character === '"' || character === "'";
}

function readQuoted(line: string, opening: number): { text: string; end: number } | undefined {
  const quote = line[opening];
  let text = '';
  for (let at = opening + 1; at < line.length; at++) {
    const character = line[at];
    if (character === quote) return { text, end: at + 1 };
    if (character !== '\\' || at + 1 === line.length) {
      text += character;
    } else if (quote === "'") {
      text += line[at + 1] === "'" ? line[++at] : character;
    } else if (HEX_ESCAPE.test(line.slice(at + 1, at + 4))) {
      text += String.fromCharCode(parseInt(line.slice(at + 2, at + 4), 16));
      at += 3;
    } else {
      at++;
      text += ESCAPES[line[at]] ?? line[at];
    }
  }
  return undefined;
}
