import { Hooks } from '../../base/hooks.ts';
import type { Args } from './args.ts';
import type { Client } from './client.ts';
import type { Command } from './command.ts';

/** Sees each call with its request as it was sent. */
export interface CallWatcher {
  /** Also each time that a blocked request is run again. */
  beforeCall(client: Client, command: Command, args: Args): void;
  /** Once for each request, even if that has left its client waiting. */
  afterCall?(client: Client, command: Command, args: Args): void;
  /** A request that waited has its reply, which follows the first `replied` pending bytes. */
  afterLateReply?(client: Client, replied: number): void;
}

export class Watchers extends Hooks<CallWatcher> {
  beforeCall(client: Client, command: Command, args: Args): void {
    for (const watcher of this.listeners) watcher.beforeCall(client, command, args);
  }

  afterCall(client: Client, command: Command, args: Args): void {
    for (const watcher of this.listeners) watcher.afterCall?.(client, command, args);
  }

  afterLateReply(client: Client, replied: number): void {
    for (const watcher of this.listeners) watcher.afterLateReply?.(client, replied);
  }
}
