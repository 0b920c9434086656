import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { RequestDecoder } from '@tiny-redis/resp';
import { onTestFinished } from 'vitest';
import { connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { startOurServer } from '../our-server.ts';
import { temporaryDirectory } from '../temporary-files.ts';
import type { Directives } from '../test-server.ts';

export const ID = 'a'.repeat(40);
export const MARK = 'm'.repeat(40);
export const FULL = `+FULLRESYNC ${ID} 100\r\n`;

export const resp = (...commands: string[]) =>
  commands
    .map((command) => command.split(' ').map((word) => `$${word.length}\r\n${word}\r\n`))
    .map((words) => `*${words.length}\r\n${words.join('')}`)
    .join('');

export const sized = (rdb: string) => `$${rdb.length}\r\n${rdb}`;
export const marked = (rdb: string) => `$EOF:${MARK}\r\n${rdb}${MARK}`;

/** Starts a server for the running test, and connects to it. */
export async function open(directives: Directives = {}, start = startOurServer) {
  const server = await start(directives);
  onTestFinished(() => server.stop());
  const client = await connectClient(server.port);
  const info = async (): Promise<Record<string, string>> =>
    Object.fromEntries(
      String(await client.send('INFO'))
        .split('\r\n')
        .map((line) => line.split(':')),
    );
  const until = (field: string, value: string | number) =>
    eventually(async () => {
      const found = (await info())[field];
      if (found !== String(value)) throw new Error(`${field} is ${found}, not ${value}`);
    });
  return { ...client, server, info, until };
}

/** The RDB that these commands lead to, as a byte string. */
export async function rdbOf(...commands: (string | string[])[]): Promise<string> {
  const dir = temporaryDirectory();
  const { send } = await open({ dir });
  for (const command of [...commands, 'SAVE']) await send(command);
  return readFileSync(join(dir, 'dump.rdb'), 'latin1');
}

class Call {
  /** All that the replica has sent. */
  readonly requests: string[] = [];
  closed = false;

  constructor(
    private readonly socket: Socket,
    answer: (request: string) => string | undefined,
  ) {
    const decoder = new RequestDecoder();
    socket.setNoDelay().on('error', () => {});
    socket.on('close', () => (this.closed = true));
    socket.on('data', (bytes) => {
      for (const words of decoder.feed(bytes)) {
        const request = words.join(' ');
        this.requests.push(request);
        if (/^PSYNC|^REPLCONF ACK/.test(request)) continue;
        const reply = answer(request);
        if (reply === undefined) this.cut();
        else this.write(`${reply}\r\n`);
      }
    });
  }

  get psync(): string | undefined {
    return this.requests.find((request) => request.startsWith('PSYNC'));
  }

  write(bytes: string): void {
    this.socket.write(bytes, 'latin1');
  }

  cut(): void {
    this.socket.end();
  }
}

/** A primary that says what the test tells it to. `answer` cuts the link by giving nothing. */
export async function mockPrimary(answer: (request: string) => string | undefined = () => '+OK') {
  const calls: Call[] = [];
  const listener = createServer((socket) => calls.push(new Call(socket, answer)));
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void listener.close());
  let taken = 0;
  return {
    address: `127.0.0.1 ${(listener.address() as AddressInfo).port}`,
    /** The next connection that gets as far as PSYNC. */
    async next(): Promise<Call> {
      const asking = () => calls.filter(({ psync }) => psync !== undefined);
      await eventually(() => asking().length > taken);
      return asking()[taken++];
    },
  };
}

/** A replica of a mock primary, with no data, at offset 100. */
export async function linked(directives: Directives = {}) {
  const primary = await mockPrimary();
  const replica = await open({ replicaof: primary.address, ...directives });
  const call = await primary.next();
  call.write(FULL + sized(await rdbOf()));
  await replica.until('master_link_status', 'up');
  let offset = 100;
  const apply = (...commands: string[]) => {
    call.write(resp(...commands));
    return replica.until('slave_repl_offset', (offset += resp(...commands).length));
  };
  return { primary, replica, call, apply };
}
