/** A data type that the server has never heard of, declared once, goes wherever keys go. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Defragmenter,
  FINISHED,
  Keyspace,
  keyEvent,
  NO_ENTRY,
  offsetOf,
} from '@tiny-redis/keyspace/internal';
import { addDataType, lengthFrom, moduleId, TYPE_MODULE } from '@tiny-redis/rdb/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import { describe, expect, onTestFinished, test } from 'vitest';
import { defineCommand } from '../src/core/dispatch/command.ts';
import { keyAt } from '../src/core/dispatch/key-specs.ts';
import { redis } from '../src/internal.ts';
import { connectClient } from './client.ts';
import { eventually } from './eventually.ts';
import { temporaryDirectory } from './temporary-files.ts';

const TALLY_BYTES = 256;
const TYPE_TALLY = 100;

/** A tally is a count. It gives that as its size, so a high one is saved in steps. */
class Tallies {
  defragmented = 0;

  constructor(private readonly heap) {}

  create(count) {
    const handle = this.heap.allocate(TALLY_BYTES);
    this.set(handle, count);
    return handle;
  }
  set = (handle, count) => this.heap.view(handle).setInt32(offsetOf(handle), count);
  sizeOf = (handle) => this.heap.view(handle).getInt32(offsetOf(handle));
  encodingOf = () => 'notches';
  memoryOf = (handle) => this.heap.sizeOf(handle);
  copy = (handle) => this.create(this.sizeOf(handle));
  defragment() {
    this.defragmented++;
    return 0;
  }
  dispose(handle) {
    this.heap.free(handle);
    return FINISHED;
  }
}

const tally = {
  name: 'tally',
  createStore: ({ heap }) => new Tallies(heap),
  records: [TYPE_TALLY],
  *load(tallies, builder) {
    builder.handle = tallies.create(0);
    tallies.set(builder.handle, yield* lengthFrom(builder.input));
  },
  recordOf: () => TYPE_TALLY,
  *save(tallies, handle, { output }) {
    yield;
    output.length(tallies.sizeOf(handle));
  },
  *rewrite(tallies, handle, commands) {
    yield;
    commands.send('TALLY', tallies.sizeOf(handle));
  },
  digestTag: 9,
  digest: (tallies, handle, digest) => digest.append(tallies.sizeOf(handle)),
  describe: (tallies, handle) => [`notches:${tallies.sizeOf(handle)}`],
};

const moduleTally = {
  ...tally,
  records: [],
  moduleName: 'tally-mod',
  *load(tallies, builder, version) {
    expect(version).toBe(3);
    yield* tally.load(tallies, builder);
  },
  recordOf: () => TYPE_MODULE,
  save(tallies, handle, sink) {
    sink.output.counter(moduleId('tally-mod', 3));
    return tally.save(tallies, handle, sink);
  },
  rewrite: undefined,
};

/** TALLY key n adds to a tally, and replies with the sum. */
const tallyCommand = (type) =>
  defineCommand({
    name: 'tally',
    summary: 'Adds to a tally.',
    since: '1.0.0',
    arity: 3,
    flags: ['write'],
    keys: [keyAt(1, 'RW', 'update')],
    run({ args, db, reply }) {
      let entry = db.findForWrite(args.at(1), type.id);
      if (entry === NO_ENTRY) entry = db.put(args.at(1), type.id, type.store.create(0));
      const handle = db.entries.handleOf(entry);
      type.store.set(handle, type.store.sizeOf(handle) + args.integer(2));
      db.commit(args.at(1), keyEvent('tally', 'g'));
      reply.integer(type.store.sizeOf(handle));
    },
  });

async function start(declaration, settings = {}) {
  const dir = settings.dir ?? temporaryDirectory();
  const config = redis.configure({
    dir,
    save: [],
    bind: ['127.0.0.1'],
    enableDebugCommand: 'yes',
    ...settings,
  });
  let keyspace, type;
  const onBuilt = (core) => {
    keyspace = core.keyspace;
    type = addDataType(keyspace, declaration);
    core.commands.add('generic', [tallyCommand(type)]);
  };
  const server = await redis.start({ config, anyPort: true, log: () => {}, onBuilt });
  onTestFinished(() => server.close());
  const client = await connectClient(server.port);
  const until = (text) =>
    eventually(async () => (await client.send('INFO persistence')).includes(text));
  return { ...client, dir, keyspace, type, until, stop: () => server.close() };
}

describe.each([
  ['with a record of its own', tally, 'TALLY'],
  ['saved as a module', moduleTally, 'RESTORE'],
])('a type %s', (_, declaration, rewrittenAs) => {
  test('answers the generic commands, and leaves no memory behind', async () => {
    const { expectReply, send, keyspace } = await start(declaration);
    await expectReply('SET text 1', 'OK');
    await expectReply('TALLY a 7', 7);
    await expectReply('TYPE a', 'tally');
    await expectReply('SCAN 0 TYPE tally', ['0', ['a']]);
    await expect(send('GET a')).rejects.toThrow('WRONGTYPE');
    await expectReply('OBJECT ENCODING a', 'notches');
    expect(await send('DEBUG OBJECT a')).toMatch(/encoding:notches .* notches:7$/);
    expect(await send('MEMORY USAGE a')).toBeGreaterThan(TALLY_BYTES);
    await expectReply('COPY a b', 1);
    await expectReply('DEBUG DIGEST-VALUE b', await send('DEBUG DIGEST-VALUE a'));
    await expectReply('TALLY b 1', 8);
    expect(await send('DEBUG DIGEST-VALUE b')).not.toEqual(await send('DEBUG DIGEST-VALUE a'));
    await expectReply('RENAME a c', 'OK');
    await expectReply(['RESTORE', 'd', '0', await send('DUMP c')], 'OK');
    await expectReply('TALLY d 0', 7);
    await expectReply('DEL text b c d', 4);
    expect(keyspace.storage.heap.used).toBe(0);
  });

  test('is defragmented', async () => {
    const { send, keyspace, type } = await start(declaration);
    const [db] = keyspace.databases;
    const entries = Array.from({ length: 4000 }, (_, i) =>
      db.put(sliceOf(`k${i}`), type.id, type.store.create(i)),
    );
    for (const [i, entry] of entries.entries()) if (i % 10 > 0) db.remove(entry);
    const digest = await send('DEBUG DIGEST');
    const { active } = keyspace.storage.heap;
    for (const defragmenter = new Defragmenter(keyspace); defragmenter.step(););
    expect(keyspace.storage.heap.active).toBeLessThan(active);
    expect(type.store.defragmented).toBeGreaterThanOrEqual(400);
    expect(await send('DEBUG DIGEST')).toBe(digest);
  });

  test.each(['SAVE', 'BGSAVE'])('is loaded as it was at %s', async (command) => {
    const first = await start(declaration);
    for (const [key, count] of Object.entries({ a: 1, b: 2, c: 1000, d: 2000 })) {
      await first.send(`TALLY ${key} ${count}`);
    }
    const digest = await first.send('DEBUG DIGEST');
    const commands = [command, 'TALLY a 5', 'DEL c', 'TALLY e 5'];
    first.write(...commands);
    for (let left = commands.length; left > 0; left--) await first.read();
    await first.until('rdb_bgsave_in_progress:0');
    await first.stop();
    const second = await start(declaration, { dir: first.dir });
    await second.expectReply('DEBUG DIGEST', digest);
    await second.expectReply('TALLY d 1', 2001);
  });

  test('outlasts an AOF rewrite into commands', async () => {
    const settings = { dir: temporaryDirectory(), appendonly: true, aofUseRdbPreamble: false };
    const first = await start(declaration, settings);
    await first.send('TALLY a 1');
    await first.send('TALLY b 1000');
    await first.send('BGREWRITEAOF');
    await first.until('aof_rewrite_in_progress:0');
    const digest = await first.send('DEBUG DIGEST');
    await first.stop();
    const folder = join(settings.dir, 'appendonlydir');
    const base = readdirSync(folder)
      .sort()
      .findLast((name) => name.endsWith('.base.aof'));
    expect(readFileSync(join(folder, base), 'latin1')).toContain(rewrittenAs);
    const second = await start(declaration, settings);
    await second.expectReply('DEBUG DIGEST', digest);
  });
});

test('a keyspace has sixteen types of its own, and makes their stores on first use', () => {
  const [keyspace, other] = [0, 1].map(() => new Keyspace({ clock: { now: 0 }, databases: 1 }));
  let made = 0;
  const createStore = ({ heap }) => (made++, new Tallies(heap));
  const add = (name, records = []) =>
    addDataType(keyspace, { ...tally, name, records, createStore });
  expect(() => add('list')).toThrow('already');
  expect(() => add('rival', [4])).toThrow('same records');
  const last = Array.from({ length: 10 }, (_, i) => add(`type${i}`)).at(-1);
  expect(() => add('extra')).toThrow('room for 16');
  expect([last.id, made, other.values.types.all.length]).toEqual([15, 0, 6]);
  const [db] = keyspace.databases;
  const entry = db.setExpiry(db.put(sliceOf('k'), last.id, last.store.create(3)), 5);
  expect([db.values.typeNameOf(entry), db.values.sizeOf(entry), made]).toEqual(['type9', 3, 1]);
});
