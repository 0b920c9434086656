import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { backends } from '../../apps/server/test/backends.ts';
import { userEnvironment } from '../tarballs.ts';

/** Where `.ci/install-tools` has put the other runtimes. Without it, only this Node is tried. */
const tools = process.env.TINY_REDIS_RUNTIMES;

const node = (name, program) => ({
  name,
  kind: 'node',
  backends,
  run: [program],
  test: [program, '--test'],
});

function others() {
  const [bun, deno] = ['bun', 'deno'].map((name) => join(tools, 'bin', name));
  const windows = ['wine', join(tools, 'node-windows/node.exe')];
  return [
    ...[20, 22, 26].map((major) => node(`Node ${major}`, join(tools, `node-${major}/bin/node`))),
    { name: 'Bun', kind: 'bun', backends, run: [bun], test: [bun, 'test'] },
    { name: 'Deno', kind: 'deno', backends, run: [deno, 'run', '-A'], test: [deno, 'test', '-A'] },
    {
      name: 'Node for Windows, under Wine',
      kind: 'wine',
      backends: ['node'],
      run: windows,
      test: [...windows, '--test'],
    },
  ];
}

export const runtimes = tools ? others() : [node(`Node ${process.version}`, process.execPath)];

/** Runs programs in a project, and keeps whatever the runtimes cache inside `scratch`. */
export class Runner {
  constructor(project, scratch) {
    this.project = project;
    this.log = join(scratch, 'output');
    this.env = {
      ...userEnvironment,
      NO_COLOR: '1',
      DENO_DIR: join(scratch, 'deno'),
      DENO_NO_UPDATE_CHECK: '1',
      DO_NOT_TRACK: '1',
      WINEPREFIX: join(scratch, 'wine'),
      WINEDLLOVERRIDES: 'mscoree=;mshtml=',
      WINEDEBUG: '-all',
    };
  }

  /** Node refuses to start on the version of Windows that Wine claims by default. */
  startWine() {
    execFileSync('wine', ['winecfg', '-v', 'win10'], { env: this.env, stdio: 'ignore' });
    return () => spawn('wineserver', ['-k'], { env: this.env, stdio: 'ignore' });
  }

  /** Gives the output of a program that must succeed. It goes to a file, as Wine takes no pipe. */
  async run([program, ...args]) {
    const [out, errors] = [this.log, `${this.log}.errors`].map((path) => openSync(path, 'w'));
    const options = { cwd: this.project, env: this.env, timeout: 100_000, killSignal: 'SIGKILL' };
    const child = spawn(program, args, { ...options, stdio: ['ignore', out, errors] });
    [out, errors].forEach((fd) => closeSync(fd));
    const [status, signal] = await once(child, 'exit');
    const output = readFileSync(this.log, 'utf8');
    if (status === 0) return output;
    const said = output + readFileSync(`${this.log}.errors`, 'utf8');
    throw new Error(`${[program, ...args].join(' ')} ended with ${signal ?? status}:\n${said}`);
  }
}
