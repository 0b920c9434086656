import { Config } from '../config/config.ts';
import { startServer } from '../server.ts';

/** A server that runs inside this process. */
export interface Server {
  readonly port: number;
  /** `redis://127.0.0.1:<port>` */
  readonly url: string;
  /** Drops every client and frees the port. */
  close(): Promise<void>;
}

/** Starts a server on a free loopback port. It starts empty, and writes no log and no file unasked. */
export async function createServer(): Promise<Server> {
  const config = new Config({ bind: ['127.0.0.1'], save: [] });
  const server = await startServer({ config, log: () => {}, anyPort: true, startEmpty: true });
  const { port } = server;
  return { port, url: `redis://127.0.0.1:${port}`, close: () => server.close() };
}
