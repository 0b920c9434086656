// A program of its own, which does what a test file does, in a process that has done nothing yet:
//   node test-file-probe.mjs <last stage> <a library's URL, or a command in JSON>
import { once } from 'node:events';
import { connect } from 'node:net';
import { Decoder, encodeCommand, ReplyError } from '@tiny-redis/resp';
import type { Command } from './load/connection.ts';
import { mixedCommands } from './load/mixed-commands.ts';

interface Server {
  readonly port: number;
  close(): Promise<void>;
}

export type Stage = 'commands' | 'script' | 'jobs';
/** Milliseconds. A server that cannot be embedded has nothing to import. */
export type Times = Partial<Record<'import' | 'start' | Stage, number>>;

const COMMANDS = 1000;
const JOBS = 100;
const HOST = '127.0.0.1';

const [lastStage, subject] = process.argv.slice(2);
const times: Times = {};

async function timed<Result>(name: keyof Times, work: () => Promise<Result>): Promise<Result> {
  const started = performance.now();
  const result = await work();
  times[name] = performance.now() - started;
  return result;
}

async function embed(library: string): Promise<Server> {
  type Library = { createServer: () => Promise<Server> };
  const { createServer } = await timed('import', () => import(library) as Promise<Library>);
  return timed('start', createServer);
}

async function spawn(command: string[]): Promise<Server> {
  const { startServer } = await import('./servers/server-process.ts');
  const server = await startServer(command, [], { retryMs: 1 });
  times.start = server.firstPongMs;
  return { port: server.port, close: () => server.stop() };
}

/** Sends each request once the last is answered. It is as cold as the server, so it does little. */
function converse(port: number, requests: readonly Uint8Array[]): Promise<void> {
  const socket = connect({ host: HOST, port, noDelay: true });
  const decoder = new Decoder();
  let answered = 0;
  socket.write(requests[0]);
  return new Promise((resolve, reject) => {
    socket.on('error', reject).on('data', (chunk: Buffer) => {
      decoder.feed(chunk);
      const reply = decoder.read();
      if (reply === undefined) return;
      if (reply instanceof ReplyError) return void socket.destroy(reply);
      if (++answered < requests.length) return void socket.write(requests[answered]);
      socket.destroy();
      resolve();
    });
  });
}

/** Importing BullMQ is no cost of the server's, so it is left out. */
async function runJobs(port: number): Promise<void> {
  const { Queue, Worker } = await import('bullmq');
  const connection = { host: HOST, port };
  const opened = await timed('jobs', async () => {
    const queue = new Queue('jobs', { connection });
    const worker = new Worker('jobs', () => Promise.resolve('done'), { connection });
    for (let user = 0; user < JOBS; user++) {
      await Promise.all([once(worker, 'completed'), queue.add('greet', { user })]);
    }
    return [queue, worker];
  });
  await Promise.all(opened.map((part) => part.close()));
}

const mixed: Command[] = [];
for (let round = 0; mixed.length < 2 * COMMANDS; round++) {
  mixed.push(...mixedCommands(round % 4, round));
}
const isScript = ([name]: Command): boolean => name === 'EVAL';
const plain = mixed.filter((command) => !isScript(command)).slice(0, COMMANDS);
const [requests, script] = [plain.map(encodeCommand), encodeCommand(mixed.find(isScript)!)];

const server = await (subject.startsWith('[')
  ? spawn(JSON.parse(subject) as string[])
  : embed(subject));
await timed('commands', () => converse(server.port, requests));
if (lastStage !== 'commands') await timed('script', () => converse(server.port, [script]));
if (lastStage === 'jobs') await runJobs(server.port);
await server.close();
console.log(JSON.stringify(times));
