import { sliceOf } from '@tiny-redis/resp/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import type { KeyFlag } from '../../core/dispatch/key-specs.ts';
import { READ, WRITE } from './patterns.ts';
import type { Selector } from './selector.ts';
import type { User } from './user.ts';

/** In the order that they are checked. */
const REASONS = ['command', 'key', 'channel'] as const;

export interface Denial {
  readonly reason: (typeof REASONS)[number];
  /** The argument that is out of reach. */
  readonly index: number;
}

/** The last argument that names a channel. Anyone may unsubscribe. */
const LAST_CHANNEL: ReadonlyMap<string, number> = new Map([
  ['publish', 1],
  ['spublish', 1],
  ['subscribe', Infinity],
  ['ssubscribe', Infinity],
  ['psubscribe', Infinity],
]);

const WHEN_QUEUED = {
  command: 'no permission to execute the command or subcommand',
  key: 'no permission to touch the specified keys',
  channel: 'no permission to access one of the channels used as arguments',
};

/** The refusal of the 'permissions' check. */
export class PermissionError extends CommandError {
  constructor(
    private readonly reason: Denial['reason'],
    user: User,
    command: Command,
  ) {
    super(
      reason === 'command'
        ? `NOPERM ${explain(user, reason, command.name)}`
        : `NOPERM No permissions to access a ${reason}`,
    );
  }

  /** The text for a command that was allowed when a transaction queued it. */
  get sinceQueued(): string {
    return `NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. This command is no longer allowed for the following reason: ${WHEN_QUEUED[this.reason]}`;
  }
}

export function explain(user: User, reason: Denial['reason'], object: string): string {
  const verb = reason === 'command' ? 'run' : 'access';
  return `User ${user.name} has no permissions to ${verb} the '${object}' ${reason}`;
}

/** The name of the command, key or channel that was denied. */
export function objectOf({ reason, index }: Denial, command: Command, args: Args): string {
  return reason === 'command' ? command.name : args.excerpt(index);
}

function rightsFor(flags: readonly KeyFlag[]): number {
  const writes = flags.includes('update') || flags.includes('insert') || flags.includes('delete');
  return (flags.includes('access') ? READ : 0) | (writes ? WRITE : 0);
}

function denialBy(selector: Selector, command: Command, args: Args): Denial | undefined {
  const { commands, keys, channels } = selector;
  if (!(command.flags & FLAG.no_auth) && !commands.allows(command, args)) {
    return { reason: 'command', index: 0 };
  }
  if (!keys.all) {
    // A request whose keys cannot be found is malformed, which its command will say.
    for (const { index, flags } of command.keysOf(args) ?? []) {
      if (!keys.match(args.at(index), rightsFor(flags))) return { reason: 'key', index };
    }
  }
  if (channels.all || !(command.flags & FLAG.pubsub)) return undefined;
  const last = Math.min(LAST_CHANNEL.get(command.name) ?? 0, args.count - 1);
  for (let index = 1; index <= last; index++) {
    const name = args.at(index);
    const allowed = command.name === 'psubscribe' ? channels.include(name) : channels.match(name);
    if (!allowed) return { reason: 'channel', index };
  }
  return undefined;
}

function gotFurther(a: Denial, b: Denial): boolean {
  return (REASONS.indexOf(a.reason) - REASONS.indexOf(b.reason) || a.index - b.index) > 0;
}

/** Why a user may not send a request, according to the selector that came nearest to allowing it. */
export function denialOf({ rights }: User, command: Command, args: Args): Denial | undefined {
  let nearest: Denial | undefined;
  for (const selector of rights.selectors) {
    const denial = denialBy(selector, command, args);
    if (denial === undefined) return undefined;
    if (nearest === undefined || gotFurther(denial, nearest)) nearest = denial;
  }
  return nearest;
}

/** Whether a user's request may read keys that its arguments do not name. */
export function mayReadAnyKey(user: User, command: Command, args: Args): boolean {
  return user.rights.selectors.some(
    (selector) => selector.keys.include(sliceOf('*'), READ) && !denialBy(selector, command, args),
  );
}
