/**
 * A shell that waits beside the command, in the same process group, for two things that Node
 * cannot do:
 *
 * - Node is not told who sent a signal. If the witness got it too, it went to the whole group, as a
 *   terminal's Ctrl-C does, and the command has it already.
 * - SIGKILL cannot be passed on, but it closes the witness's input, and that ends the command.
 */
import type { ChildProcess } from 'node:child_process';
import { builtin } from '../builtin.ts';

/** npm passes on a signal that its group got too, so the same one comes again a moment later. */
const ECHO_MS = 500;

/** It reads the command's process id, and answers each empty line with `= <descendants>`. */
const SCRIPT = `
trap '' PIPE
for name; do trap "heard=1; echo SIG$name" $name; done
children() { cat /proc/$1/task/*/children || pgrep -P $1; }
family() { for pid in $(children $1); do echo $pid; family $pid; done; }
end() { kill -STOP $1; for pid in $(children $1); do end $pid; done; kill -KILL $1; }
echo =
while :; do
  heard=
  if read -r line; then
    if [ "$line" ]; then guarded=$line; else echo = $(family $guarded); fi
  elif [ -z "$heard" ]; then break; fi
done
[ -z "$guarded" ] || end $guarded
`;

export class Witness {
  private shell: ChildProcess | undefined = undefined;
  private gone = Promise.resolve();
  private readonly heardAt = new Map<string, number>();
  private readonly waiting: ((family: number[]) => void)[] = [];

  /** Resolves once it hears these signals, or has turned out not to run, as where there is no `sh`. */
  static async start(signals: readonly NodeJS.Signals[]): Promise<Witness> {
    const witness = new Witness();
    await new Promise((resolve) => {
      witness.waiting.push(resolve);
      witness.spawn(signals.map((signal) => signal.slice('SIG'.length)));
    });
    return witness;
  }

  /** Has the process and its descendants killed if this one ends before `dismiss`. */
  guard(pid: number): void {
    this.shell?.stdin?.write(`${pid}\n`);
  }

  /** About a signal that has just come: whether all the group got it, and the command's descendants. */
  async ask(signal: NodeJS.Signals): Promise<{ reachedGroup: boolean; family: number[] }> {
    const { shell } = this;
    if (shell === undefined) {
      const isKey = signal === 'SIGINT' || signal === 'SIGQUIT';
      return { reachedGroup: isKey && [0, 1, 2].some(builtin('node:tty').isatty), family: [] };
    }
    const since = performance.now() - ECHO_MS;
    // A shell runs its traps before its next command, so their lines come before the answer.
    const family = await new Promise<number[]>((resolve) => {
      this.waiting.push(resolve);
      shell.stdin?.write('\n');
    });
    return { reachedGroup: (this.heardAt.get(signal) ?? -Infinity) > since, family };
  }

  dismiss(): Promise<void> {
    this.shell?.kill('SIGKILL');
    return this.gone;
  }

  private spawn(names: string[]): void {
    const shell = builtin('node:child_process').spawn('/bin/sh', ['-c', SCRIPT, 'sh', ...names], {
      env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    this.shell = shell;
    this.gone = new Promise<void>((resolve) => {
      shell.on('error', () => resolve()).on('exit', () => resolve());
    }).then(() => {
      this.shell = undefined;
      for (const answer of this.waiting.splice(0)) answer([]);
    });
    shell.stdin?.on('error', () => {});
    let partial = '';
    shell.stdout?.on('data', (text) => {
      const lines = `${partial}${text}`.split('\n');
      partial = lines.pop()!;
      for (const [word, ...pids] of lines.map((line) => line.split(' '))) {
        if (word === '=') this.waiting.shift()?.(pids.map(Number));
        else this.heardAt.set(word, performance.now());
      }
    });
  }
}
