import { Refusal } from '../refusal.ts';

/** Any bytes may be escaped, so this cannot be `decodeURIComponent`. */
function unescaped(text: string): Buffer {
  if (/%(?![\da-f]{2})/i.test(text)) throw new Refusal(400, 'ERR invalid escape in the URL');
  const bytes = text.replace(/%(..)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(bytes, 'latin1');
}

/** A word for each segment, empty ones too. */
export function wordsOfPath(path: string): Buffer[] {
  if (!path.startsWith('/')) throw new Refusal(400, 'ERR the path must begin with a slash');
  return path.slice(1).split('/').map(unescaped);
}

/** In their order: `EX=100&NX` gives three words. */
export function wordsOfQuery(search: string): Buffer[] {
  return search.split('&').flatMap((pair) => {
    const [name, ...value] = pair.replaceAll('+', ' ').split('=');
    const words = [name, value.join('=')].filter((word) => word !== '').map(unescaped);
    return words[0]?.toString() === '_token' ? [] : words;
  });
}
