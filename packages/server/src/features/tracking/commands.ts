import type { Slice } from '@tiny-redis/keyspace/internal';
import { textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Clients } from '../../core/network/clients.ts';
import { CLIENT_FLAGS } from '../../commands/connection/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { startsWith } from './changed-keys.ts';
import type { Tracker, TrackingOptions } from './tracker.ts';
import type { Tracking } from './tracking.ts';

/** Every write is compared with every prefix, and every new prefix with a client's others. */
const MAX_PREFIXES = 4096;
const QUOTED_BYTES = 1024;
const TURN_OFF_FIRST =
  'before disabling tracking for this client, and then re-enabling it with a different mode.';

function readOptions(args: Args, clients: Clients): [TrackingOptions, prefixes: Slice[]] {
  const options = { redirect: 0, broadcast: false, optIn: false, optOut: false, noLoop: false };
  const prefixes: Slice[] = [];
  for (let i = 3; i < args.count; i++) {
    const word = args.keyword(i);
    const hasValue = i + 1 < args.count;
    if (word === 'bcast') options.broadcast = true;
    else if (word === 'optin') options.optIn = true;
    else if (word === 'optout') options.optOut = true;
    else if (word === 'noloop') options.noLoop = true;
    else if (word === 'prefix' && hasValue) {
      // One too many is enough to refuse them all.
      prefixes[Math.min(prefixes.length, MAX_PREFIXES)] = args.at(++i);
    } else if (word === 'redirect' && hasValue) {
      if (options.redirect !== 0) {
        throw new CommandError('ERR A client can only redirect to a single other client');
      }
      options.redirect = args.integer(++i);
      if (!clients.connected.has(options.redirect)) {
        throw new CommandError('ERR The client ID you want redirect to does not exist');
      }
    } else throw syntaxError();
  }
  return [options, prefixes];
}

function checkModes(next: TrackingOptions, now: TrackingOptions | undefined): void {
  if (now !== undefined && now.broadcast !== next.broadcast) {
    throw new CommandError(`ERR You can't switch BCAST mode on/off ${TURN_OFF_FIRST}`);
  }
  if (next.broadcast && (next.optIn || next.optOut)) {
    throw new CommandError('ERR OPTIN and OPTOUT are not compatible with BCAST');
  }
  if (next.optIn && next.optOut) {
    throw new CommandError("ERR You can't specify both OPTIN mode and OPTOUT mode");
  }
  if ((next.optIn && now?.optOut) || (next.optOut && now?.optIn)) {
    throw new CommandError(`ERR You can't switch OPTIN/OPTOUT mode ${TURN_OFF_FIRST}`);
  }
}

function refuseOverlap(prefix: Slice, others: readonly Slice[], which: string): void {
  const other = others.find((each) => startsWith(each, prefix) || startsWith(prefix, each));
  if (other === undefined) return;
  const [first, second] = [prefix, other].map(({ view, start, length }) =>
    textOf({ view, start, length: Math.min(length, QUOTED_BYTES) }),
  );
  throw new CommandError(
    `ERR Prefix '${first}' overlaps with ${which} prefix '${second}'. Prefixes for a single client must not overlap.`,
  );
}

function checkPrefixes(added: readonly Slice[], existing: readonly Slice[]): void {
  if (added.length > 0 && added.length + existing.length > MAX_PREFIXES) {
    throw new CommandError(`ERR A client can track at most ${MAX_PREFIXES} prefixes`);
  }
  added.forEach((prefix, i) => {
    refuseOverlap(prefix, existing, 'an existing');
    refuseOverlap(prefix, added.slice(i + 1), 'another provided');
  });
}

function prefixesOf(client: Client, tracking: Tracking): Slice[] {
  const tracker = tracking.of(client);
  return tracker === undefined ? [] : tracking.broadcasts.prefixesOf(tracker);
}

function makeException({ args, reply }: Client, tracker: Tracker | undefined): void {
  if (tracker === undefined) {
    throw new CommandError(
      'ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled',
    );
  }
  const yes = args.is(2, 'yes');
  if (!yes && !args.is(2, 'no')) throw syntaxError();
  if (!(yes ? tracker.options.optIn : tracker.options.optOut)) {
    throw new CommandError(
      `ERR CLIENT CACHING ${yes ? 'YES' : 'NO'} is only valid when tracking is enabled in ${yes ? 'OPTIN' : 'OPTOUT'} mode.`,
    );
  }
  tracker.excepted = true;
  reply.ok();
}

function describe(client: Client, tracking: Tracking): void {
  const { reply } = client;
  const tracker = tracking.of(client);
  const flags = tracker?.flags ?? ['off'];
  const prefixes = prefixesOf(client, tracking);
  reply.map(3);
  reply.bulkText('flags');
  reply.set(flags.length);
  for (const flag of flags) reply.bulkText(flag);
  reply.bulkText('redirect');
  reply.integer(tracker?.options.redirect ?? -1);
  reply.bulkText('prefixes');
  reply.array(prefixes.length);
  for (const prefix of prefixes) reply.bulk(prefix);
}

export function trackingCommands(tracking: Tracking, clients: Clients): CommandSpec[] {
  function turnOn(client: Client, options: TrackingOptions, prefixes: Slice[]): void {
    if (prefixes.length > 0 && !options.broadcast) {
      throw new CommandError('ERR PREFIX option requires BCAST mode to be enabled');
    }
    const tracker = tracking.of(client);
    checkModes(options, tracker?.options);
    checkPrefixes(prefixes, prefixesOf(client, tracking));
    tracking.enable(client, options, prefixes);
  }

  const shared = { since: '6.0.0', flags: CLIENT_FLAGS };
  return [
    defineCommand({
      ...shared,
      name: 'client|tracking',
      summary: 'Asks to be told when keys change that this connection may have cached.',
      syntax:
        '<ON | OFF> [REDIRECT client-id] [PREFIX prefix [PREFIX prefix ...]] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]',
      arity: -3,
      run(client) {
        const [options, prefixes] = readOptions(client.args, clients);
        if (client.args.is(2, 'on')) turnOn(client, options, prefixes);
        else if (client.args.is(2, 'off')) tracking.disable(client);
        else throw syntaxError();
        client.reply.ok();
      },
    }),
    defineCommand({
      ...shared,
      name: 'client|caching',
      summary: 'Says whether the keys of the next command are tracked, under OPTIN or OPTOUT.',
      syntax: '<YES | NO>',
      arity: 3,
      run: (client) => makeException(client, tracking.of(client)),
    }),
    defineCommand({
      ...shared,
      name: 'client|getredir',
      summary: 'Returns who gets the invalidations: an id, 0 for this connection, or -1 for none.',
      arity: 2,
      run: (client) => client.reply.integer(tracking.of(client)?.options.redirect ?? -1),
    }),
    defineCommand({
      ...shared,
      name: 'client|trackinginfo',
      summary: 'Describes how this connection tracks keys.',
      since: '6.2.0',
      arity: 2,
      run: (client) => describe(client, tracking),
    }),
  ];
}
