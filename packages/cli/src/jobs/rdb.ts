import type { Console } from '../console.ts';
import { reasonOf } from '../dial.ts';
import { openOutputFile } from '../output-file.ts';
import type { Session } from '../session.ts';

const MAX_HEADER_BYTES = 4096;
const NEWLINE = 0x0a;

/**
 * The snapshot in SYNC's answer. Empty lines come while the server prepares it. Then `$<length>`
 * announces it, or `$EOF:<mark>` where those 40 bytes follow its end.
 */
export async function* snapshotIn(
  answer: AsyncIterable<Buffer>,
  onLength: (length: number) => void = () => {},
): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  let mark: Buffer | undefined;
  let left: number | undefined;
  for await (const chunk of answer) {
    held = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    while (mark === undefined && left === undefined) {
      const end = held.indexOf(NEWLINE);
      if (end < 0 && held.length <= MAX_HEADER_BYTES) break;
      const line = held.toString('latin1', 0, end < 0 ? MAX_HEADER_BYTES : end).replace(/\r$/, '');
      held = held.subarray(end + 1);
      if (/^\$EOF:.{40}$/s.test(line)) mark = Buffer.from(line.slice(-40), 'latin1');
      else if (/^\$\d{1,15}$/.test(line)) onLength((left = Number(line.slice(1))));
      else if (line.startsWith('-')) throw new Error(line.slice(1));
      else if (line !== '') throw new Error('The answer is not a snapshot');
    }
    if (left !== undefined) {
      yield held.subarray(0, left);
      left -= held.length;
      if (left <= 0) return;
      held = held.subarray(held.length);
    } else if (mark !== undefined) {
      const end = held.indexOf(mark);
      // The last bytes may be the start of the mark.
      const sure = end < 0 ? Math.max(0, held.length - mark.length) : end;
      yield held.subarray(0, sure);
      if (end >= 0) return;
      held = held.subarray(sure);
    }
  }
  throw new Error('The server closed the connection before the end of the snapshot');
}

async function* download(session: Session, io: Console): AsyncGenerator<Buffer> {
  // A server that refuses these still sends a snapshot, and any other fault shows in SYNC's answer.
  await session.send(['REPLCONF', 'capa', 'eof']);
  await session.send(['REPLCONF', 'rdb-only', '1']);
  io.tell('Waiting for the server to begin its snapshot...\n');
  let received = 0;
  let total = '';
  try {
    const answer = session.sendForBytes(['SYNC']);
    for await (const bytes of snapshotIn(answer, (length) => (total = ` of ${length}`))) {
      yield bytes;
      io.progress(`${(received += bytes.length)}${total} bytes received`);
    }
  } catch (cause) {
    throw new Error(`SYNC failed: ${reasonOf(cause)}`, { cause });
  }
}

/** `--rdb`: fetches a snapshot as a replica would, into a file or to standard output. */
export async function fetchSnapshot(session: Session, io: Console): Promise<number> {
  const path = session.options.rdbFile!;
  if (path === '-' && io.terminal) {
    throw new Error('A snapshot is not text. Give --rdb a file, or redirect the output.');
  }
  const file = path === '-' ? undefined : openOutputFile(path);
  let size = 0;
  try {
    for await (const bytes of download(session, io)) {
      if (file === undefined) await io.print(bytes);
      else file.write(bytes);
      size += bytes.length;
    }
    file?.commit();
  } finally {
    file?.close();
  }
  io.complain(`Transfer finished with success after ${size} bytes`);
  return 0;
}
