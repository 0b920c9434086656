// @deferred: with cluster mode off, none of what this file alone imports is run.
import { bytesAt, sliceOver, type Slice } from '@tiny-redis/keyspace/internal';
import { ConfigError } from '../../config/config-error.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { FLAG } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { Bus } from './bus/bus.ts';
import { NodesFile } from './bus/nodes-file.ts';
import { debugSubcommands } from './commands/debug.ts';
import type { Handlers } from './commands/declarations.ts';
import { createHandlers } from './commands/index.ts';
import { loggedClusterCommand } from './commands/migration.ts';
import { ServerHost } from './host/index.ts';
import { checkAnnouncements, WATCHED } from './host/settings.ts';
import { SLOT_COUNT, slotsIn, subtract } from './model/slot-ranges.ts';
import type { ClusterView } from './model/view.ts';
import type { Needed, Parts } from './needs.ts';
import { TICK } from './protocol/host.ts';
import { newView, Protocol, Refusal } from './protocol/index.ts';
import { Routing } from './routing/index.ts';
import { seedView, type Plan } from './seeding.ts';
import { SlotKeys } from './slots/keys.ts';
import { SlotStatistics } from './slots/statistics.ts';

const bytesOf = ({ view, start, length }: Slice): Uint8Array => bytesAt(view, start, length);

/** This server as a node of a cluster. It ties the protocol to the bus, the store and the clients. */
class Member {
  readonly bus: Bus;
  /** Set before `prepare`, this text of `nodes.conf` is read where there is no file. */
  inherited: string | undefined = undefined;
  /** There from `prepare` on. */
  protocol!: Protocol;

  private readonly keys: SlotKeys;
  private readonly statistics: SlotStatistics;
  private readonly file: NodesFile;
  private readonly host: ServerHost;
  /** The clients whose replies wait for their changes to be saved. */
  private readonly changers = new Set<Client>();
  private routing!: Routing;
  private handlers: Handlers = {};
  private listening: Promise<void> | undefined = undefined;
  private hasStarted = false;

  constructor(
    private readonly core: Parts,
    private readonly needs: Needed,
  ) {
    const settings = core.config.values;
    if (settings.replicaof.length > 0) {
      throw new ConfigError('replicaof directive not allowed in cluster mode');
    }
    // `nodes.conf` says whom a replica follows.
    core.config.supplyLines('replicaof', () => []);
    checkAnnouncements(settings);
    this.keys = new SlotKeys(core);
    this.statistics = new SlotStatistics(core, needs, this.keys);
    this.bus = new Bus(core, needs.tls);
    this.file = new NodesFile(core, () => this.protocol);
    this.host = new ServerHost(core, needs, this.keys, {
      connect: (node) => this.bus.connect(node),
      save: () => this.file.save(this.view),
      deliver: ({ type, channel, message }) =>
        this.routing.deliver(type === 'publishshard', sliceOver(channel), sliceOver(message)),
    });
    core.commands.addLogged('cluster', loggedClusterCommand(this.keys));
    core.info.refine('Server', () => ({ redis_mode: 'cluster' }));
  }

  get view(): ClusterView {
    return this.protocol.view;
  }

  /** Takes up the node's identity, before anything listens or loads. */
  prepare(): void {
    const { core, needs, host, keys, statistics, bus, file } = this;
    const { config, loop, turn } = core;
    const view = this.findView();
    const protocol = (this.protocol = new Protocol(view, host));
    const routing = (this.routing = new Routing(core, {
      view,
      pubsub: needs.pubsub,
      waits: needs.blocking.waits,
      broadcast: (sharded, channel, message) =>
        protocol.publish(bytesOf(channel), bytesOf(message), sharded),
    }));
    const { replication } = host;
    replication.begin(view.myself);
    protocol.onChange.add(() => routing.followView());
    statistics.follow(protocol);
    const settings = config.values;
    this.handlers = createHandlers({
      protocol,
      replication,
      settings,
      routing,
      keys,
      statistics,
      bus,
      file,
    });
    needs.debug.add(...debugSubcommands(protocol));
    config.onChange(WATCHED, () => {
      checkAnnouncements(settings);
      this.readSettings();
    });
    config.onChange(['tlsReplication'], () => {
      if (view.myself.primary) replication.follow(view.myself.primary);
    });
    bus.serve(protocol);
    turn.background.add(this.settle);
    loop.createTimeEvent(TICK, () => {
      this.tick();
      return TICK;
    });
  }

  /** The data has loaded. */
  async start(): Promise<void> {
    const { host, keys, protocol, file } = this;
    await this.listen();
    host.chores.catchUp();
    const everySlot = [...slotsIn([[0, SLOT_COUNT - 1]])];
    protocol.accountForKeys(everySlot.filter((slot) => keys.count(slot) > 0));
    if (!file.save(this.view)) {
      throw new Error(`Could not write the cluster's config file: ${file.failure}`);
    }
    this.hasStarted = true;
    this.tick();
  }

  /** Runs one of the feature's commands. */
  run(name: string, client: Client): void {
    try {
      this.handlers[name](client);
    } catch (error) {
      throw error instanceof Refusal ? new CommandError(`ERR ${error.message}`) : error;
    }
    const isChange = (client.command!.flags & (FLAG.admin | FLAG.loading)) === FLAG.admin;
    if (!isChange) return;
    // A change is on disk before its reply leaves, and a pipeline of them costs one write.
    this.changers.add(client.caller ?? client);
    this.core.turn.beforeReplies.add(this.settleOnce);
  }

  /** The text of `nodes.conf` for this instant. */
  describe(): string {
    return this.file.textOf(this.view);
  }

  /** How far the protocol's time is ahead, by all calls of `skip`. */
  get skipped(): number {
    return this.host.skipped;
  }

  seed(plan: Plan): void {
    seedView(this.protocol, plan, this.host.now());
    this.settle();
  }

  /** A slot that has keys here, though this node's shard neither serves nor imports it. */
  findStraySlot(): number | undefined {
    const { myself, importing } = this.view;
    const others = slotsIn(subtract([[0, SLOT_COUNT - 1]], myself.leader.slots));
    return [...others].find((slot) => this.keys.count(slot) > 0 && !importing.has(slot));
  }

  /** Lets time pass for the protocol alone, and has it act on that. */
  skip(milliseconds: number): void {
    this.host.skipped += milliseconds;
    this.tick();
    this.core.loop.wake();
  }

  private findView(): ClusterView {
    const { log } = this.core;
    const saved = this.file.load(this.inherited);
    const view = saved ?? newView(this.host);
    const news = saved ? 'Node configuration loaded' : 'No cluster configuration found';
    log.notice(`${news}, I'm ${view.myself.id}`);
    return view;
  }

  private listen(): Promise<void> {
    return (this.listening ??= this.bus.listen().then(() => this.readSettings()));
  }

  private readSettings(): void {
    this.host.readSettings(this.bus.port);
    this.protocol.settingsChanged();
  }

  private tick(): void {
    const { cron, log } = this.core;
    // A node that takes long to load answers pings meanwhile. `start` reports a failure to listen.
    if (!this.hasStarted) return void this.listen().catch(() => {});
    if (cron.paused) return;
    try {
      if (this.host.portsHaveMoved) this.readSettings();
      this.protocol.tick();
      this.settle();
    } catch (error) {
      log.fault("the cluster's timer", error);
    }
  }

  private readonly settle = (): void => {
    this.host.chores.catchUp();
    this.protocol.settle();
  };

  private readonly settleOnce = (): void => {
    this.core.turn.beforeReplies.remove(this.settleOnce);
    this.settle();
    // Their replies say OK to what a restart would undo.
    if (this.file.failure !== '') for (const { link } of this.changers) link?.close();
    this.changers.clear();
  };
}

export type { Member };

export function joinCluster(core: Parts, needs: Needed): Member {
  return new Member(core, needs);
}
