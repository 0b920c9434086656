import { expect } from 'vitest';
import { eventually } from '../eventually.ts';
import { encodeCommand } from '../request.ts';
import type { ScenarioContext } from '../scenario.ts';

export const AT_ONCE = { 'repl-diskless-sync-delay': 0, 'repl-ping-replica-period': 3600 };
export const fresh = (config = {}) => ({ fresh: true, config: { ...AT_ONCE, ...config } });
export const stream = (...commands) => commands.map(encodeCommand).join('');

/** Asks for a full sync, and gives what has arrived once the whole snapshot has. */
export async function sync(link, marked) {
  if (marked) await link.expectReply('REPLCONF capa eof capa psync2', 'OK');
  let bytes = '';
  link.socket.on('data', (chunk) => (bytes += chunk));
  link.write('PSYNC ? -1');
  const whole = marked
    ? /^\n*\+FULLRESYNC (\w{40}) (\d+)\r\n\n*\$EOF:(\w{40})\r\nREDIS[^]*\3$/
    : /^\n*\+FULLRESYNC (\w{40}) (\d+)\r\n\n*\$(\d+)\r\nREDIS[^]*\xff[^]{8}$/;
  await eventually(() => whole.test(bytes));
  const [all, id, offset, size] = whole.exec(bytes)!;
  if (!marked) expect(all.length - all.indexOf('REDIS')).toBe(Number(size));
  await link.expectRaw(all);
  return { id, offset: Number(offset) };
}

/** Redis drops an acknowledgement that comes before it has seen its snapshot's process end. */
export function online(info: ScenarioContext['info']) {
  return eventually(async () => /state=online/.test((await info('replication')).slave0));
}

/** Attaches a replica that says only what the test has it say, and then writes a key that it lacks. */
export async function laggingReplica({ connect, info, send }: ScenarioContext, port = 0) {
  const link = await connect();
  await link.expectReply(`REPLCONF listening-port ${port}`, 'OK');
  const start = await sync(link, false);
  await online(info);
  link.write(`REPLCONF ACK ${start.offset}`);
  await send('SET a 1');
  const offset = async () => (await info('replication')).master_repl_offset;
  const catchUp = async () => link.write(`REPLCONF ACK ${await offset()}`);
  return { link, start, offset, catchUp };
}
