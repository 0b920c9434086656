/**
 * MIGRATE keeps the thread until its target has answered, so no client sees a key half moved. That
 * cannot work on Node's sockets in this thread (the node backend, or an embedded server's TLS), or if
 * the target shares the thread, as one on this machine may when the server is embedded. There only
 * the caller waits, and a key that changes meanwhile stays. In a cluster, so do all requests for the
 * keys' slot, since a key that was deleted meanwhile would live on at the target.
 */
import { networkInterfaces } from 'node:os';
import { backendOf } from '@tiny-redis/ae-core/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { CoreParts } from '../../core/core.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { TO_ALL } from '../../core/dispatch/effects.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { PASSING } from '../../core/dispatch/js-heap/appetites.ts';
import { keyAt, keysAfter } from '../../core/dispatch/key-specs.ts';
import type { Tls } from '../tls/tls.ts';
import {
  findMigratedKeys,
  isCredential,
  MIGRATED_KEY,
  readMigrateOptions,
  type MigrateOptions,
} from './migrate-options.ts';
import { Shipment, type PayloadOf } from './shipment.ts';
import { unreachable, type Outcome } from './target.ts';
import { Targets, type TargetsParts } from './targets.ts';

export type MigrateParts = TargetsParts &
  CoreParts<'dispatcher' | 'effects' | 'keyspace' | 'log' | 'ownsThread' | 'standing' | 'stats'>;

const CANNOT_WAIT =
  'ERR MIGRATE in a transaction or script needs a numeric address and a native backend';
const CANNOT_WAIT_FOR_TLS =
  'ERR MIGRATE over TLS in a transaction or script needs a numeric address and a standalone server';
const DEMOTED =
  'ERR This server became a replica during MIGRATE: its keys stay, and the target may have copies';

function numericForm(host: string): string | undefined {
  if (host === 'localhost') return '127.0.0.1';
  return host.includes(':') || /^[\d.]*$/.test(host) ? host : undefined;
}

/** Node has no look-up that blocks. */
async function lookUp(name: string): Promise<string | undefined> {
  const { lookup } = await import('node:dns/promises');
  const found = await lookup(name, { all: true }).catch(() => []);
  return (found.find(({ family }) => family === 4) ?? found.at(0))?.address;
}

function isThisMachine(host: string): boolean {
  if (/^(::ffff:)?(127|0)\.|^::1?$/.test(host)) return true;
  const addresses = Object.values(networkInterfaces()).flat();
  return addresses.some((each) => each?.address === host);
}

class Migrations {
  private readonly targets: Targets;
  private stopped = false;

  constructor(
    private readonly parts: MigrateParts,
    private readonly payloadOf: PayloadOf,
    private readonly tls: Tls,
  ) {
    this.targets = new Targets(parts, tls);
    parts.lifecycle.onStop.add(() => (this.stopped = true));
  }

  run(client: Client): void {
    const options = readMigrateOptions(client.args);
    const host = numericForm(options.host);
    const { db, effects } = client;
    const canBlock = host !== undefined && this.canBlock;
    if (client.mayBlock && !(canBlock && this.mayKeepThread(host)))
      return this.defer(client, options);
    const shipment = new Shipment(db, options, this.payloadOf);
    if (shipment.isEmpty) return client.reply.simple('NOKEY');
    const secure = this.tls.migrates;
    if (!canBlock) throw new CommandError(secure ? CANNOT_WAIT_FOR_TLS : CANNOT_WAIT);
    const outcome = this.targets.exchangeNow(
      { host, port: options.port, secure },
      shipment.batch(this.inCluster),
    );
    const error = shipment.settle(outcome, false);
    if (shipment.removed.length > 0) effects.rewrite(db, ['DEL', ...shipment.removed]);
    // Keys may have gone before the error came, so it is a reply and not a refusal.
    if (error === undefined) client.reply.ok();
    else this.parts.dispatcher.replyError(client, error);
  }

  private get inCluster(): boolean {
    return this.parts.dispatcher.sharding !== undefined;
  }

  private get canBlock(): boolean {
    return this.tls.migrates ? this.tls.canBlock : backendOf(this.parts.loop).canBlock;
  }

  private mayKeepThread(host: string): boolean {
    return this.canBlock && (this.parts.ownsThread || !isThisMachine(host));
  }

  /** Leaves the command without a reply until the migration has ended. */
  private defer(client: Client, options: MigrateOptions): void {
    client.suspended = true;
    client.args = client.args.clone();
    const release = this.parts.dispatcher.sharding?.hold(client.hashSlot);
    void this.runDeferred(client, options)
      .catch((error: unknown) => this.parts.log.faultReply('ERR MIGRATE failed', 'MIGRATE', error))
      .then((answer) => {
        if (this.stopped) return;
        release?.();
        this.answer(client, answer);
      });
  }

  private async runDeferred({ db }: Client, options: MigrateOptions): Promise<string> {
    const { clock, effects, standing } = this.parts;
    const wasReplica = standing.isReplica;
    const host = await (numericForm(options.host) ?? lookUp(options.host));
    if (this.stopped) return 'ERR The server has stopped';
    clock.tick();
    const shipment = new Shipment(db, options, this.payloadOf);
    if (shipment.isEmpty) return 'NOKEY';
    const othersRun = host !== undefined && !this.mayKeepThread(host);
    let outcome: Outcome = unreachable();
    if (host !== undefined) {
      const address = { host, port: options.port, secure: this.tls.migrates };
      const batch = shipment.batch(this.inCluster);
      if (othersRun) outcome = await this.targets.exchange(address, batch);
      else outcome = this.targets.exchangeNow(address, batch);
    }
    // Only its new primary may delete a replica's keys.
    if (!wasReplica && standing.isReplica && !options.copy) return DEMOTED;
    const error = shipment.settle(outcome, othersRun);
    if (shipment.removed.length > 0) effects.add(db, ['DEL', ...shipment.removed], TO_ALL);
    return error ?? 'OK';
  }

  private answer(client: Client, answer: string): void {
    const { dispatcher, loop, stats } = this.parts;
    dispatcher.endUnit();
    loop.wake();
    client.suspended = false;
    if (client.link?.isOpen !== true) return;
    const failed = answer !== 'OK' && answer !== 'NOKEY';
    dispatcher.replyLate(client, () => {
      if (failed) dispatcher.replyError(client, answer);
      else client.reply.simple(answer);
    });
    if (client.command !== undefined) {
      client.command.calls++;
      client.command.failed += Number(failed);
    }
    client.calls++;
    stats.commands++;
    client.link.resume();
  }
}

export function migrateCommand(parts: MigrateParts, payloadOf: PayloadOf, tls: Tls): CommandSpec {
  const migrations = new Migrations(parts, payloadOf, tls);
  return defineCommand({
    name: 'migrate',
    summary: 'Moves keys to another server, and deletes each here once it has arrived there.',
    appetite: { ...PASSING, perArgument: 1024 },
    since: '2.6.0',
    syntax:
      'host port key destination-db timeout [COPY] [REPLACE] [AUTH password | AUTH2 username password] [KEYS key [key ...]]',
    arity: -6,
    flags: ['write'],
    categories: ['keyspace', 'dangerous'],
    tips: ['nondeterministic_output'],
    keys: [
      keyAt(3, ...MIGRATED_KEY),
      keysAfter('KEYS', { from: -2, last: -1 }, ...MIGRATED_KEY, 'incomplete'),
    ],
    findKeys: findMigratedKeys,
    isSecret: isCredential,
    run: (client) => migrations.run(client),
  });
}
