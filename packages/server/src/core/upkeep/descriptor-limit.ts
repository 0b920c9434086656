import { readFileSync } from 'node:fs';
import { backendOf } from '@tiny-redis/ae-core/internal';
import { INT32_MAX } from '../../config/value-types.ts';
import type { CoreParts } from '../core.ts';

/** Descriptors for listeners, files and Node itself. */
const RESERVED = 64;

/** Without an addon the limit cannot be raised, and only Linux tells it cheaply. */
function publishedLimit(): number {
  try {
    const limits = readFileSync('/proc/self/limits', 'latin1');
    return Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}

/** Keeps `maxclients` within what the process can open and the loop can watch. */
export function fitMaxclients({ config, loop, log }: CoreParts<'config' | 'loop' | 'log'>): void {
  const settings = config.values;
  const makeRoom = (): number => {
    const wanted = Math.min(settings.maxclients + RESERVED, loop.setSize, INT32_MAX);
    const raised = backendOf(loop).system?.raiseDescriptorLimit(wanted);
    // An embedded server that was asked for no files reads none.
    const limit = raised ?? (settings.dir === '' ? Infinity : publishedLimit());
    return Math.min(limit, loop.setSize) - RESERVED;
  };

  const room = makeRoom();
  if (room < settings.maxclients) {
    const limit = room + RESERVED;
    const cause =
      limit === loop.setSize
        ? `the ${loop.backend} backend can watch only ${limit} descriptors`
        : `the process may open only ${limit} files (see 'ulimit -n')`;
    if (room < 1) throw new Error(`No room for clients: ${cause}, and ${RESERVED} are reserved`);
    log.warning(`maxclients has been reduced from ${settings.maxclients} to ${room}: ${cause}`);
    config.set([['maxclients', String(room)]]);
  }

  config.onChange(['maxclients'], () => {
    const most = makeRoom();
    if (most >= settings.maxclients) return;
    throw new Error(
      `The operating system is not able to handle the specified number of clients, try with ${most}`,
    );
  });
}
