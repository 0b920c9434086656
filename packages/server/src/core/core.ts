import { createEventLoop, type EventLoop } from '@tiny-redis/ae-core';
import { backendOf } from '@tiny-redis/ae-core/internal';
import { Keyspace, Prefetcher } from '@tiny-redis/keyspace/internal';
import { Release } from '../base/release.ts';
import type { Settings } from '../config/settings.ts';
import type { ChunkPool } from './chunk-pool.ts';
import { Clients } from './network/clients.ts';
import { DiscardingPool } from './discarding-pool.ts';
import { Listeners } from './network/listeners.ts';
import { Lookahead } from './network/lookahead.ts';
import { Network } from './network/network.ts';
import { ServerClock } from '../base/clock.ts';
import type { Config } from '../config/config.ts';
import { Cron } from './cron.ts';
import { CommandTable } from './dispatch/command-table.ts';
import { Dispatcher } from './dispatch/dispatcher.ts';
import { Effects } from './dispatch/effects.ts';
import { HeapGuard } from './dispatch/js-heap/guard.ts';
import { Modules } from './dispatch/modules.ts';
import { Ledger } from './ledger.ts';
import { Lifecycle } from './lifecycle.ts';
import { Log } from '../base/log.ts';
import { Info } from './info.ts';
import { LatencyRecorder } from './latency.ts';
import { Stats } from './stats.ts';
import { Turn } from './turn.ts';

/** The parts that a request passes through, and that features attach themselves to. */
export interface Core<Values extends Settings = Settings> {
  /** Whether the server has its thread to itself. Otherwise its clients may be waiting for it. */
  readonly ownsThread: boolean;
  readonly config: Config<Values>;
  /** Whether the server follows a primary, and whether it is a node of a cluster, which HELLO tells. */
  readonly standing: { isReplica: boolean; isClustered: boolean };
  readonly release: Release;
  readonly log: Log;
  readonly clock: ServerClock;
  readonly loop: EventLoop;
  readonly keyspace: Keyspace;
  readonly ledger: Ledger;
  readonly heapGuard: HeapGuard;
  readonly stats: Stats;
  readonly info: Info;
  readonly latency: LatencyRecorder;
  readonly chunks: ChunkPool;
  readonly commands: CommandTable;
  readonly effects: Effects;
  readonly dispatcher: Dispatcher;
  readonly clients: Clients;
  readonly network: Network;
  readonly listeners: Listeners;
  readonly turn: Turn;
  readonly cron: Cron;
  readonly lifecycle: Lifecycle;
}

/** A feature names the parts that it needs, and can reach no others. */
export type CoreParts<Names extends keyof Core> = Pick<Core, Names>;

export interface CoreOptions {
  ownsThread?: boolean;
  /** Makes hash order and random picks repeatable. */
  seed?: number;
  /** Where unpredictable numbers come from, if not from `crypto`. */
  fillRandomly?: (words: Int32Array) => void;
  clock?: ServerClock;
}

export function createCore<Values extends Settings>(
  config: Config<Values>,
  writeLog: (line: string) => void,
  { ownsThread = false, seed, fillRandomly, clock = new ServerClock() }: CoreOptions = {},
): Core<Values> {
  const settings = config.values;
  const release = new Release(settings.redisVersion);
  const log = new Log(settings, writeLog);
  const loop = createEventLoop(settings.backend === 'auto' ? {} : { backend: settings.backend });
  const { system } = backendOf(loop);
  const keyspace = new Keyspace({
    clock,
    seed,
    fillRandomly,
    databases: settings.databases,
    limits: settings,
    discardMemory: system && ((view, start, length) => system.discardMemory(view, start, length)),
  });
  const { writes } = keyspace;
  const stats = new Stats();
  const chunks = new DiscardingPool(system);
  const commands = new CommandTable(release, new Modules(settings));
  const effects = new Effects(writes, chunks);
  const heapGuard = new HeapGuard(log);
  const dispatcher = new Dispatcher({ heapGuard, commands, effects, writes, clock, stats, log });
  const clients = new Clients(keyspace.databases[0], effects, release, chunks);
  const lookahead = new Lookahead(new Prefetcher(keyspace));
  const network = new Network(loop, {
    settings,
    lookahead,
    heapGuard,
    dispatcher,
    clients,
    chunks,
    clock,
    stats,
    log,
  });
  const cron = new Cron(settings, clock, log);
  const turn = new Turn(loop, network);
  const lifecycle = new Lifecycle(loop, log, cron);
  return {
    ...{ config, log, clock, loop, keyspace, stats, chunks, commands, effects, dispatcher },
    ...{ clients, network, cron, ownsThread, turn, lifecycle, heapGuard, release },
    ledger: new Ledger(),
    info: new Info(release),
    latency: new LatencyRecorder(clock),
    listeners: new Listeners(network, settings, log),
    standing: { isReplica: false, isClustered: false },
  };
}
