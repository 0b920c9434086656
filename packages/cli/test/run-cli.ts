import { Readable, Writable } from 'node:stream';
import { main } from '../src/main.ts';

interface Setting {
  input?: string | Buffer;
  env?: Record<string, string>;
  terminal?: boolean;
  /** Closes standard output, as `head` would, once it holds a match. */
  until?: RegExp;
  onOutput?(text: string): void;
}

/** Runs the client in this process. Outputs have one character per byte. */
export async function runCli(args: (string | number)[], setting: Setting = {}) {
  const { input = '', env = {}, terminal = false, until, onOutput } = setting;
  const seen = { stdout: '', stderr: '' };
  const sink = (name: keyof typeof seen) => {
    const write = (chunk: Buffer, _: string, done: (failure?: Error) => void) => {
      seen[name] += chunk.toString('latin1');
      if (name === 'stderr') return done();
      onOutput?.(seen.stdout);
      done(until?.test(seen.stdout) ? Object.assign(new Error(), { code: 'EPIPE' }) : undefined);
    };
    return Object.assign(new Writable({ write }), { isTTY: terminal });
  };
  const stdin = Readable.from([Buffer.from(input)], { objectMode: false });
  const streams = { stdin, stdout: sink('stdout'), stderr: sink('stderr'), env };
  const code = await main(args.map(String), streams);
  return { code, ...seen };
}
