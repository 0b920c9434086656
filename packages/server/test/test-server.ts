/** Directives by their names in redis.conf. */
export type Directives = Record<string, string | number>;

/** A running server of either kind, on loopback. */
export interface TestServer {
  port: number;
  /** Resolves once it has stopped, for whatever reason. */
  closed: Promise<void>;
  /** Stops it and removes its files. Harmless if it has stopped already. */
  stop(): Promise<void>;
}
