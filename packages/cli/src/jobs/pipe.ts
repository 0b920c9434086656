import { randomBytes } from 'node:crypto';
import { encodeCommand } from '@tiny-redis/resp';
import type { Console } from '../console.ts';
import { withoutMark } from '../input.ts';
import { isError, scalarOf, textOf } from '../reply.ts';
import type { Session } from '../session.ts';

const SILENCE_LIMIT_MS = 30_000;

/** `--pipe`: streams standard input to the server unparsed, and counts the replies. */
export async function pipe(session: Session, io: Console): Promise<number> {
  // The commands are not counted, so an echo of this marks the last reply.
  const marker = randomBytes(10).toString('hex');
  let replies = 0;
  let errors = 0;
  let silence: NodeJS.Timeout | undefined;
  let giveUp: (reason: Error) => void;

  const answered = new Promise<void>((resolve, reject) => {
    session.onClose = giveUp = reject;
    session.onPush = (reply) => {
      silence?.refresh();
      if (reply.type === 'bulk' && scalarOf(reply) === marker) return resolve();
      replies++;
      if (isError(reply)) {
        errors++;
        io.complain(textOf(reply));
      }
      if (replies % 256 === 0) io.progress(`${replies} replies, ${errors} errors`);
    };
  });

  async function transfer(): Promise<void> {
    for await (const chunk of withoutMark(io.stdin)) await session.write(chunk);
    await session.write(Buffer.concat([Buffer.from('\r\n'), encodeCommand(['ECHO', marker])]));
    if (!session.connected) return;
    const message = 'No reply for 30 seconds. Does the input end in the middle of a command?';
    silence = setTimeout(() => giveUp(new Error(message)), SILENCE_LIMIT_MS);
    await io.print('All data transferred. Waiting for the last reply...\n');
  }

  try {
    await Promise.all([transfer(), answered]);
    await io.print('Last reply received from server.\n');
  } finally {
    clearTimeout(silence);
    io.stdin.destroy();
    await io.print(`errors: ${errors}, replies: ${replies}\n`);
  }
  return errors === 0 ? 0 : 1;
}
