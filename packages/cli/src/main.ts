import manifest from '../package.json' with { type: 'json' };
import { commandOf, CommandRunner } from './commands.ts';
import { Console, type Streams } from './console.ts';
import { readPassword } from './input.ts';
import { findBigKeys } from './jobs/big-keys.ts';
import { findHotKeys } from './jobs/hot-keys.ts';
import { measureLatency } from './jobs/latency.ts';
import { pipe } from './jobs/pipe.ts';
import { fetchSnapshot } from './jobs/rdb.ts';
import { listKeys } from './jobs/scan.ts';
import { showStats } from './jobs/stat.ts';
import { parseOptions } from './options.ts';
import { Session } from './session.ts';
import { USAGE } from './usage.ts';

const JOBS = {
  scan: listKeys,
  bigkeys: findBigKeys,
  memkeys: findBigKeys,
  hotkeys: findHotKeys,
  rdb: fetchSnapshot,
  pipe,
  stat: showStats,
  latency: measureLatency,
};
const PASSWORD_WARNING =
  'Warning: other users of this machine may see a password given with -a or -u. Prefer REDISCLI_AUTH.';

/** Runs the client with the arguments after the program's name, and resolves its exit code. */
export async function main(argv: string[], streams: Streams = process): Promise<number> {
  const io = new Console(streams);
  let session: Session | undefined;
  try {
    const options = parseOptions(argv, streams.env);
    if (options.askPassword) options.password = await readPassword(io);
    else if (options.warnOfPassword) io.complain(PASSWORD_WARNING);
    session = new Session(options);
    return await Promise.race([run(session, io), io.broken]);
  } catch (failure) {
    // The reader, such as `head`, has all that it wanted.
    if ((failure as NodeJS.ErrnoException).code === 'EPIPE') {
      streams.stdin.destroy();
      return 0;
    }
    io.complain((failure as Error).message);
    return 1;
  } finally {
    io.clearProgress();
    session?.close();
  }
}

async function run(session: Session, io: Console): Promise<number> {
  const { options } = session;
  const { job } = options;
  if (job === 'help' || job === 'version') {
    await io.print(job === 'help' ? USAGE : `tiny-redis-cli ${manifest.version}\n`);
    return 0;
  }
  if (job !== undefined) {
    await session.connect();
    return JOBS[job](session, io);
  }
  const hasCommand = options.command.length > 0 || options.script !== undefined;
  if (!hasCommand && io.stdin.isTTY) {
    const { runPrompt } = await import('./prompt/index.ts');
    await session.connect().catch((failure: Error) => io.complain(failure.message));
    return runPrompt(session);
  }
  const command = hasCommand ? await commandOf(options, io) : undefined;
  const runner = new CommandRunner(session, io);
  await session.connect();
  return command === undefined ? runner.runLines() : runner.run(command, options.repeat);
}
