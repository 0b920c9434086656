import type { Client } from '../../core/dispatch/client.ts';

/** The options of CLIENT TRACKING ON. */
export interface TrackingOptions {
  /** The id of the client that gets the invalidations, or 0 for the tracking client itself. */
  redirect: number;
  broadcast: boolean;
  optIn: boolean;
  optOut: boolean;
  noLoop: boolean;
}

/** The state of a client that has tracking on. */
export class Tracker {
  /** CLIENT CACHING has made an exception of the next command. */
  excepted = false;
  /** The bytes of a blocked request that was an exception, and is one again when it is retried. */
  exceptedRequest: DataView | undefined = undefined;
  /** An invalidation found the client that it was redirected to gone. */
  brokenRedirect = false;

  constructor(
    readonly client: Client,
    public options: Readonly<TrackingOptions>,
  ) {}

  /** Whether the keys that the running command reads are to be remembered. */
  get remembers(): boolean {
    const { broadcast, optIn, optOut } = this.options;
    const excepted = this.excepted || this.exceptedRequest === this.client.args.view;
    return !broadcast && (optIn ? excepted : !(optOut && excepted));
  }

  /** As CLIENT TRACKINGINFO names them. */
  get flags(): string[] {
    const { broadcast, optIn, optOut, noLoop } = this.options;
    const flags = {
      on: true,
      bcast: broadcast,
      optin: optIn,
      'caching-yes': optIn && this.excepted,
      optout: optOut,
      'caching-no': optOut && this.excepted,
      noloop: noLoop,
      broken_redirect: this.brokenRedirect,
    };
    return Object.entries(flags).flatMap(([name, isSet]) => (isSet ? [name] : []));
  }

  /** A request has ended. An exception outlasts CLIENT commands, and covers a whole transaction. */
  endRequest(): void {
    const { queued, command, suspended, args } = this.client;
    if (queued !== undefined || command?.parent?.name === 'client') return;
    // A request that blocks again has been copied, and so cannot be told from a new one. Tracking
    // a key too many is the harmless mistake.
    const carriesOver = this.options.optIn && this.exceptedRequest !== undefined;
    this.exceptedRequest = suspended && (this.excepted || carriesOver) ? args.view : undefined;
    this.excepted = false;
  }
}
