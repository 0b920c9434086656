import { splitArguments } from '@tiny-redis/resp/internal';
import type { Console } from './console.ts';
import { bytesOf } from './escape.ts';

/** A little under the longest JavaScript string. */
const MAX_INPUT_BYTES = 500 * 2 ** 20;
const UTF8_MARK = Buffer.of(0xef, 0xbb, 0xbf);
const LF = 0x0a;

/** Reads a stream to its end, unchanged. */
export async function readAll(stream: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    checkSize((size += chunk.length), 'Standard input');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Drops a leading byte order mark, and turns the UTF-16 that PowerShell saves into UTF-8. */
export async function* withoutMark(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (let chunk of stream) {
    if (head !== undefined) {
      chunk = head = Buffer.concat([head, chunk]);
      if (chunk.length < 3 && chunk[0] >= 0xef) continue;
      head = undefined;
      const mark = chunk.toString('hex', 0, 2);
      if (mark === 'fffe') decoder = new TextDecoder('utf-16le');
      else if (mark === 'feff') decoder = new TextDecoder('utf-16be');
      else if (UTF8_MARK.equals(chunk.subarray(0, 3))) chunk = chunk.subarray(3);
    }
    yield decoder === undefined ? chunk : Buffer.from(decoder.decode(chunk, { stream: true }));
  }
  if (head?.length) yield head;
}

export async function* linesOf(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    let start = 0;
    for (let end; (end = chunk.indexOf(LF, start)) !== -1; start = end + 1) {
      yield Buffer.concat([...parts, chunk.subarray(start, end)]);
      parts = [];
      size = 0;
    }
    checkSize((size += chunk.length - start), 'A line');
    parts.push(chunk.subarray(start));
  }
  if (size > 0) yield Buffer.concat(parts);
}

/** A line's words, or undefined if its quotes are wrong. */
export function wordsOf(line: Buffer): Buffer[] | undefined {
  return splitArguments(line.toString('latin1'))?.map(bytesOf);
}

/** Reads one line without echo, and leaves the rest of the input unread. */
export async function readPassword(io: Console): Promise<string> {
  const { stdin } = io;
  let typed: string[] = [];
  stdin.setRawMode?.(true);
  io.tell('Password: ');
  try {
    const decoder = new TextDecoder();
    for await (const chunk of stdin.iterator({ destroyOnReturn: false })) {
      const bytes = chunk as Buffer;
      for (let at = 0; at < bytes.length; at++) {
        const key = decoder.decode(bytes.subarray(at, at + 1), { stream: true });
        if (key === '\n' || (stdin.isTTY && key === '\r')) {
          stdin.unshift(bytes.subarray(at + 1));
          return typed.join('');
        }
        if (key === '\x03' || key === '\x04') throw new Error('No password was given.');
        if (key === '\x7f' || key === '\b') typed.pop();
        else if (key === '\x15') typed = [];
        else if (key !== '' && key !== '\r') typed.push(key);
      }
    }
    return typed.join('');
  } finally {
    stdin.setRawMode?.(false);
    io.tell('\n');
  }
}

function checkSize(size: number, what: string): void {
  if (size > MAX_INPUT_BYTES) throw new Error(`${what} is longer than the limit of 500 MB.`);
}
