import { expect, onTestFinished } from 'vitest';
import { type Client, connectClient } from '../../client.ts';
import { eventually } from '../../eventually.ts';
import { error, exactError, nullArray } from '../../matchers.ts';
import { infoFields } from '../../reply.ts';
import { HOST, PATIENCE_MS } from '../nodes.ts';

interface Member {
  readonly id: string;
  readonly port: number;
}

/** `low` has the slots to 8191, and a `replica`. `high` has the rest. */
export interface Cast {
  low: Member;
  high: Member;
  replica: Member;
  /** Whether they are of Redis 7.2. */
  old: boolean;
}

const SLOT = { b: 3300, c: 7365, f: 3168, g: 7233, j: 3564, k: 7629, a: 15495 };

const crossSlot = exactError("CROSSSLOT Keys in request don't hash to the same slot");
const tryAgain = exactError('TRYAGAIN Multiple keys request during rehashing of slot');
const down = exactError('CLUSTERDOWN The cluster is down');
const unserved = exactError('CLUSTERDOWN Hash slot not served');
const notLocal = error('ERR Script attempted to access a non local key in a cluster node');
const moved = (tag, { port }) => exactError(`MOVED ${SLOT[tag]} ${HOST}:${port}`);
const ask = (tag, { port }) => exactError(`ASK ${SLOT[tag]} ${HOST}:${port}`);
const patiently = (check) => eventually(check, PATIENCE_MS);

async function dial({ port }: Member, protocol?): Promise<Client> {
  const client = await connectClient(port, protocol);
  onTestFinished(() => client.close());
  return client;
}

async function block(node: Member, ...commands: string[]): Promise<Client> {
  const client = await dial(node);
  const id = await client.send('CLIENT ID');
  client.write(...commands);
  const { send } = await dial(node);
  await patiently(async () => /flags=b/.test(await send(`CLIENT LIST ID ${id}`)));
  return client;
}

/** Opens a slot's move from `low` to `high`, and gives the function that ends it. */
async function beginMove({ low, high }: Cast, tag: string) {
  const [from, to] = [await dial(low), await dial(high)];
  await to.send(`CLUSTER SETSLOT ${SLOT[tag]} IMPORTING ${low.id}`);
  await from.send(`CLUSTER SETSLOT ${SLOT[tag]} MIGRATING ${high.id}`);
  return async () => {
    for (const { send } of [to, from]) await send(`CLUSTER SETSLOT ${SLOT[tag]} NODE ${high.id}`);
  };
}

/** Each has its own slots, so that they can run on one cluster, in this order. */
export const STORIES: Record<string, (cast: Cast) => Promise<void>> = {
  async 'a request runs where its keys belong'({ low, high }) {
    const { expectReply, send } = await dial(low);
    await expectReply('MSET b 1 {b}2 2', 'OK');
    await expectReply('GET a', moved('a', high));
    await expectReply('OBJECT ENCODING a', moved('a', high));
    await expectReply('MGET b c', crossSlot);
    await expectReply('MGET a b', crossSlot);
    await expectReply('ZUNION 3 a b', error('ERR syntax error'));
    await expectReply('XREAD COUNT 1 STREAMS b c 0 0', crossSlot);
    await expectReply('XREAD STREAMS {b}s {b}z 0 0', nullArray);
    await expectReply('PING', 'PONG');
    expect(await send('INFO commandstats')).toMatch(/cmdstat_mget:calls=0.*rejected_calls=2/);
    expect(infoFields(await send('INFO errorstats')).errorstat_MOVED).toBe('count=2');
    for (const [type, host] of Object.entries({
      hostname: '?',
      'unknown-endpoint': '',
      ip: HOST,
    })) {
      await send(`CONFIG SET cluster-preferred-endpoint-type ${type}`);
      await expectReply('GET a', exactError(`MOVED ${SLOT.a} ${host}:${high.port}`));
    }
  },

  async 'there is one database, and SORT stays in its slot'({ low, old }) {
    const { expectReply, send } = await dial(low);
    await expectReply('SELECT 0', 'OK');
    for (const command of ['SELECT 1', 'SELECT -1', 'MOVE b 0', 'SWAPDB x y']) {
      const [name] = command.split(' ');
      await expectReply(command, exactError(`ERR ${name} is not allowed in cluster mode`));
    }
    await expectReply('COPY b {b}3 DB 1', exactError('ERR DB index is out of range'));
    await send('RPUSH {b}list 1 2');
    await send('MSET {b}w1 9 {b}w2 8');
    await expectReply('SORT {b}list BY nosort', ['1', '2']);
    await expectReply('SORT {b}list STORE c', crossSlot);
    const why = old ? '' : ' when keys formed by the pattern may be in different slots';
    const denied = (option) =>
      exactError(`ERR ${option} option of SORT denied in Cluster mode${why}.`);
    for (const pattern of ['w*', '{c}*', '*{b}', '?{b}*', '{}{b}*', '{b*}']) {
      await expectReply(`SORT {b}list BY ${pattern}`, denied('BY'));
      await expectReply(`SORT_RO {b}list GET ${pattern}`, denied('GET'));
    }
    await expectReply(
      'SORT {b}list BY {b}w* GET # GET {b}w*',
      old ? denied('BY') : ['2', '8', '1', '9'],
    );
  },

  async 'a transaction has one slot'({ low, high }) {
    const { write, expectNext } = await dial(low);
    write('MULTI', 'SET {b}t 1', 'PING', 'GET {b}t', 'EXEC');
    await expectNext('OK', 'QUEUED', 'QUEUED', 'QUEUED', ['OK', 'PONG', '1']);
    write('MULTI', 'INCR {b}t', 'GET c', 'EXEC', 'GET {b}t');
    await expectNext('OK', 'QUEUED', 'QUEUED', crossSlot, '1');
    write('MULTI', 'GET a', 'EXEC', 'WATCH a');
    await expectNext('OK', moved('a', high), error('EXECABORT'), moved('a', high));
  },

  async 'a script reaches the keys of this node, as far as its flags let it'({ low, high, old }) {
    const { expectReply, send } = await dial(low);
    const both = "redis.call('exists', 'b') return redis.call('exists', 'c')";
    const twoSlots = error('ERR Script attempted to access keys that do not hash to the same slot');
    const noCluster = exactError("ERR Can not run script on cluster, 'no-cluster' flag is set.");
    await expectReply('EVAL "return 1" 1 a', moved('a', high));
    await expectReply('EVAL "return 1" 2 b c', crossSlot);
    await expectReply(`EVAL "return redis.call('get', 'a')" 0`, notLocal);
    await expectReply(
      `EVAL "return redis.call('mget', 'b', 'c')" 0`,
      old ? notLocal : error("ERR Command 'mget' in script attempted to access keys that don't"),
    );
    await expectReply(['EVAL', both, 0], 0);
    await expectReply(['EVAL', `#!lua\n${both}`, 0], twoSlots);
    await expectReply(['EVAL', "#!lua\nreturn redis.call('get', 'c')", 1, 'b'], twoSlots);
    await expectReply(['EVAL', "#!lua\nreturn redis.call('get', 'c')", 0], null);
    await expectReply(['EVAL', `#!lua flags=allow-cross-slot-keys\n${both}`, 0], 0);
    await expectReply(['EVAL', '#!lua flags=no-cluster\nreturn 1', 0], noCluster);
    const functions = Object.entries({
      one: '',
      any: "'allow-cross-slot-keys'",
      none: "'no-cluster'",
    }).map(
      ([name, flags]) =>
        `redis.register_function{function_name='${name}', flags={${flags}}, callback=function() ${both} end}`,
    );
    await send(['FUNCTION', 'LOAD', `#!lua name=slots\n${functions.join('\n')}`]);
    await expectReply('FCALL one 0', twoSlots);
    await expectReply('FCALL any 0', 0);
    await expectReply('FCALL none 0', noCluster);
  },

  async "READONLY opens a replica's copy to reads"({ low, high, replica }) {
    await (await dial(low)).send('SET {b}r 1');
    const { expectReply, write, expectNext } = await dial(replica);
    await expectReply('GET {b}r', moved('b', low));
    await expectReply('READONLY', 'OK');
    await patiently(() => expectReply('GET {b}r', '1'));
    await expectReply('CLIENT INFO', / flags=r /);
    await expectReply('SET {b}r 2', moved('b', low));
    await expectReply('GET a', moved('a', high));
    await expectReply('FLUSHALL', error('READONLY'));
    await expectReply(`EVAL "return redis.call('get', KEYS[1])" 1 {b}r`, '1');
    await expectReply(`EVAL "return redis.call('del', KEYS[1])" 1 {b}r`, error('READONLY'));
    await expectReply(['EVAL', '#!lua\nreturn 1', 1, 'b'], moved('b', low));
    await expectReply(['EVAL', '#!lua flags=no-writes\nreturn 1', 1, 'b'], 1);
    write('MULTI', 'GET {b}r', 'EXEC', 'READWRITE', 'GET b', 'READONLY', 'RESET', 'GET b');
    await expectNext('OK', 'QUEUED', ['1'], 'OK', moved('b', low), 'OK', 'RESET', moved('b', low));
  },

  async 'a message reaches each node once, or each node of its shard'({ low, high, replica, old }) {
    const everywhere = await Promise.all([low, high, replica].map((node) => dial(node)));
    const shard = await Promise.all([low, replica].map((node) => dial(node)));
    for (const { send } of everywhere) await send('SUBSCRIBE news');
    for (const { send } of shard) await send('SSUBSCRIBE b');
    for (const node of [low, replica]) {
      const { expectReply } = await dial(node);
      const text = `from \xff${node.port}`;
      await expectReply(['PUBLISH', 'news', text], 1);
      await expectReply(['SPUBLISH', 'b', text], 1);
      for (const { expectNext } of everywhere) await expectNext(['message', 'news', text]);
      for (const { expectNext } of shard) await expectNext(['smessage', 'b', text]);
    }
    for (const { expectReply } of [...everywhere, ...shard])
      await expectReply('PING', ['pong', '']);
    const { expectReply } = await dial(high);
    await expectReply('SPUBLISH b x', moved('b', low));
    await expectReply('SSUBSCRIBE b', moved('b', low));
    await expectReply('SSUBSCRIBE a d', crossSlot);
    await expectReply('SUNSUBSCRIBE b', old ? moved('b', low) : ['sunsubscribe', 'b', 0]);
  },

  async 'while a slot moves, each key is served by one side'(cast) {
    const { low, high, old } = cast;
    const [from, to] = [await dial(low), await dial(high)];
    await from.send('MSET {f}stays 1 {f}goes 2');
    const finish = await beginMove(cast, 'f');
    const migrate = (key) => ['MIGRATE', HOST, high.port, '', 0, PATIENCE_MS, 'KEYS', key, '{f}no'];
    await from.expectReply(migrate('{f}goes'), 'OK');
    await from.expectReply(migrate('{f}goes'), 'NOKEY');
    await from.expectReply('GET {f}stays', '1');
    await from.expectReply('GET {f}goes', ask('f', high));
    await from.expectReply('MSET {f}new 1 {f}goes 1', ask('f', high));
    await from.expectReply('MGET {f}stays {f}goes', tryAgain);
    await from.expectReply('SPUBLISH f x', 0);
    await from.expectReply(`EVAL "return redis.call('get', '{f}goes')" 1 {f}stays`, notLocal);
    await from.expectReply(
      `EVAL "return redis.call('mget', KEYS[1], '{f}goes')" 1 {f}stays`,
      old ? notLocal : error("ERR Unable to execute command 'mget' in script because undeclared"),
    );

    const back = moved('f', low);
    to.write('GET {f}goes', 'ASKING', 'GET {f}goes', 'GET {f}goes');
    await to.expectNext(back, 'OK', '2', back);
    to.write('ASKING', 'PING', 'GET f', 'ASKING', 'NOSUCH', 'GET f', 'ASKING', 'GET b');
    await to.expectNext('OK', 'PONG', back, 'OK', error('ERR'), back, 'OK', moved('b', low));
    to.write('ASKING', 'MGET {f}goes {f}stays', 'ASKING', 'MGET f f');
    await to.expectNext('OK', tryAgain, 'OK', [null, null]);
    to.write('ASKING', 'MULTI', 'INCR {f}goes', 'GET {f}goes', 'EXEC', 'GET f');
    await to.expectNext('OK', 'OK', 'QUEUED', 'QUEUED', [3, '3'], back);
    const twice = "redis.call('incr', KEYS[1]) return redis.call('incr', KEYS[1])";
    to.write('ASKING', ['EVAL', twice, 1, '{f}goes'], 'GET f');
    await to.expectNext('OK', 5, back);

    const waiter = await block(high, 'ASKING', 'BLPOP {f}jobs 0', 'GET f');
    to.write('ASKING', 'RPUSH {f}jobs x', 'ASKING', 'BLPOP {f}jobs 0.01', 'GET f');
    await waiter.expectNext('OK', ['{f}jobs', 'x'], back);
    await to.expectNext('OK', 1, 'OK');
    await to.read();
    await to.expectNext(back);

    await from.expectReply(migrate('{f}stays'), 'OK');
    await finish();
    await from.expectReply('GET {f}stays', moved('f', high));
    await to.expectReply('MGET {f}stays {f}goes', ['1', '5']);
  },

  async 'those who wait for a slot, listen to it or cache it hear that it has left'(cast) {
    const { low, high, replica } = cast;
    const waiter = await block(low, 'BLPOP {g}jobs 0');
    const bystander = await block(low, 'BLPOP {b}jobs 0');
    const reader = await block(replica, 'READONLY', 'XREAD BLOCK 0 STREAMS {g}log $');
    const listeners = [await dial(low), await dial(low, 3), await dial(replica)];
    for (const { send } of listeners) {
      await send('SSUBSCRIBE g');
      await send('SSUBSCRIBE c');
    }
    const [from, queued, cache] = [await dial(low), await dial(low), await dial(low, 3)];
    await from.send('SET g 1');
    await cache.send('CLIENT TRACKING ON');
    await cache.send('GET g');
    await queued.send('MULTI');
    await queued.send('INCR g');

    const finish = await beginMove(cast, 'g');
    await from.send(`MIGRATE ${HOST} ${high.port} g 0 ${PATIENCE_MS}`);
    expect(await cache.read()).toMatchObject({
      type: 'push',
      value: [{ value: 'invalidate' }, {}],
    });
    await finish();
    await waiter.expectNext(moved('g', high));
    await reader.expectNext('OK', moved('g', high));
    await queued.expectReply('EXEC', moved('g', high));
    await queued.expectReply('EXEC', error('ERR EXEC without MULTI'));
    for (const { read } of listeners) {
      const words = (await read()).value.map(({ value }) => value);
      expect(words).toEqual(['sunsubscribe', 'g', 1n]);
    }
    await from.expectReply('PUBSUB SHARDCHANNELS [cg]', ['c']);
    await from.send('RPUSH {b}jobs x');
    await bystander.expectNext(['{b}jobs', 'x']);
  },

  async 'HOTKEYS ranks the keys of chosen slots'({ low, old }) {
    if (old) return;
    const { expectReply, send } = await dial(low);
    for (const [slots, text] of [
      ['0 1', 'SLOTS count must be between 1 and 16384'],
      ['2 1', 'not enough slot numbers provided'],
      ['1 16384', 'Invalid or out of range slot'],
      ['1 9000', 'slot 9000 not handled by this node'],
      ['2 1 1', 'duplicate slot number'],
      ['1 1 SLOTS 1 2', 'SLOTS parameter already specified'],
    ]) {
      await expectReply(`HOTKEYS START METRICS 1 NET SLOTS ${slots}`, exactError(`ERR ${text}`));
    }
    await send(`HOTKEYS START METRICS 1 NET SLOTS 3 ${SLOT.j} 2 1 COUNT 5`);
    await send('GET j');
    await send('GET c');
    await send('HOTKEYS STOP');
    const [report] = await send('HOTKEYS GET');
    const field = (name) => report[report.indexOf(name) + 1];
    expect(field('selected-slots')).toEqual([[1, 2], [SLOT.j]]);
    expect(field('net-bytes-all-commands-selected-slots')).toBe(25);
    expect(field('by-net-bytes')).toEqual(['j', 25]);
  },

  async 'a cluster that is down serves what its directives allow'({ low, high, old }) {
    const { expectReply, send } = await dial(low);
    await send('CONFIG SET cluster-require-full-coverage no');
    const [orphan, waiter] = [await block(low, 'BLPOP k 0'), await block(low, 'BLPOP c 0')];
    await send(`CLUSTER DELSLOTS ${SLOT.k}`);
    await orphan.expectNext(unserved);
    await expectReply('GET c', null);
    await expectReply(
      `EVAL "return redis.call('get', 'k')" 0`,
      old ? notLocal : error('ERR Script attempted to access a slot not served'),
    );

    await send('CONFIG SET cluster-require-full-coverage yes');
    await send('CLUSTER DELSLOTS 1');
    await waiter.expectNext(down);
    await expectReply('GET c', down);
    await expectReply('GET a', down);
    await expectReply('MGET k c', old ? unserved : crossSlot);
    await expectReply('MGET c k', crossSlot);
    await expectReply('SPUBLISH j x', 0);
    await expectReply(
      `EVAL "return redis.call('get', 'c')" 0`,
      error('ERR Script attempted to execute a command while the cluster is down'),
    );

    await send('CONFIG SET cluster-allow-reads-when-down yes');
    await send('CONFIG SET cluster-allow-pubsubshard-when-down no');
    await expectReply('GET c', null);
    await expectReply('GET a', moved('a', high));
    await expectReply(
      'SET c 1',
      exactError('CLUSTERDOWN The cluster is down and only accepts read commands'),
    );
    await expectReply('SPUBLISH j x', down);
    await expectReply('XREAD BLOCK 0 STREAMS c $', down);
    await expectReply(
      `EVAL "return redis.call('set', 'c', 1)" 1 c`,
      error('ERR Script attempted to execute a write command while the cluster is down'),
    );
  },
};
