import { ConfigError, setFailure, type Pair } from '../../config/config.ts';
import type { CoreParts } from '../../core/core.ts';
import { toByteString } from '../../base/text/byte-string.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { ListenError } from '../../core/network/listeners.ts';

export type MoveParts = CoreParts<
  'clock' | 'config' | 'dispatcher' | 'lifecycle' | 'listeners' | 'log' | 'loop'
>;

const BIND_FAILED = 'Failed to bind to specified addresses.';
const PORT_FAILED = 'Unable to listen on this port. Check server logs.';

/**
 * A CONFIG SET that changes where the server listens. A socket opens only on Node's loop, so the
 * client waits, while the others go on under the old settings until all of the new ones apply.
 */
export class ListenerMoves {
  private queue: Promise<void> = Promise.resolve();

  constructor(private readonly parts: MoveParts) {}

  /** Returns whether the pairs need a move. If so, the running command is left without a reply. */
  begin(client: Client, pairs: readonly Pair[], local: boolean): boolean {
    const { config, listeners, log } = this.parts;
    const [key] = this.addressKeysOf(config.preview(pairs, { local }));
    if (key === undefined) return false;
    const name = this.nameOf(key);
    if (listeners.pinned) throw setFailure(name, 'an embedded server keeps its address');
    if (!client.mayBlock) throw setFailure(name, "can't be changed inside a transaction");
    client.suspended = true;
    client.args = client.args.clone();
    this.queue = this.queue
      .then(() => this.move(pairs, local))
      .then(
        () => this.answer(client, undefined),
        (error: unknown) => this.answer(client, this.textOf(error)),
      )
      .catch((error: unknown) => log.fault('CONFIG SET', error));
    return true;
  }

  private async move(pairs: readonly Pair[], local: boolean): Promise<void> {
    const { clock, config, lifecycle, listeners, log } = this.parts;
    if (lifecycle.stopped) return;
    // Read again, since an earlier move may have changed what they differ from.
    const changes = config.preview(pairs, { local });
    try {
      await listeners.move({ ...config.values, ...changes }, () => {
        if (lifecycle.stopped) throw new ConfigError('The server has stopped');
        clock.tick();
        config.set(pairs, { local });
      });
    } catch (error) {
      if (!(error instanceof ListenError)) throw error;
      log.warning(error.message);
      const keys = this.addressKeysOf(changes);
      const key = keys.find((each) => each === 'bind' || each === error.key) ?? keys[0] ?? 'bind';
      throw setFailure(this.nameOf(key), key === 'bind' ? BIND_FAILED : PORT_FAILED);
    }
  }

  private addressKeysOf(changes: object): string[] {
    const { kinds } = this.parts.listeners;
    return Object.keys(changes).filter(
      (key) => key === 'bind' || kinds.some((kind) => kind.key === key),
    );
  }

  private nameOf(key: string): string {
    return this.parts.config.schema.directives.find((each) => each.key === key)?.name ?? key;
  }

  private textOf(error: unknown): string {
    if (error instanceof ConfigError) return `ERR ${toByteString(error.message)}`;
    return this.parts.log.faultReply('ERR CONFIG SET failed', 'CONFIG SET', error);
  }

  private answer(client: Client, error: string | undefined): void {
    const { dispatcher, lifecycle, loop } = this.parts;
    const { command, link } = client;
    if (lifecycle.stopped) return;
    dispatcher.endUnit();
    loop.wake();
    client.suspended = false;
    if (link?.isOpen !== true || command === undefined) return;
    if (error === undefined) client.reply.ok();
    else dispatcher.replyError(client, error);
    command.failed += Number(error !== undefined);
    dispatcher.countCall(client, command, client.args);
    link.resume();
  }
}
