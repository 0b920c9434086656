import { type Client, connectClient } from './client.ts';
import { fieldsOf } from './reply.ts';
import type { Directives, TestServer } from './test-server.ts';

/** One server that a file's scenarios use in turn, each finding it empty and as first configured. */
export class SharedServer {
  private server: TestServer | undefined;
  private initialConfig: Directives = {};

  constructor(private readonly start: () => Promise<TestServer>) {}

  async use(directives: Directives, run: (server: TestServer) => Promise<void>): Promise<void> {
    try {
      if (this.server === undefined) {
        this.server = await this.start();
        this.initialConfig = await withClient(this.server, readConfig);
      }
      const { server } = this;
      if (Object.keys(directives).length > 0) {
        await withClient(server, ({ send }) =>
          send(['CONFIG', 'SET', ...Object.entries(directives).flat()]),
        );
      }
      await run(server);
      await withClient(server, (client) => this.reset(client));
    } catch (failure) {
      // Its state is unknown now, and one failure should not cause others.
      await this.stop();
      throw failure;
    }
  }

  async stop(): Promise<void> {
    const { server } = this;
    this.server = undefined;
    await server?.stop();
  }

  private async reset(client: Client): Promise<void> {
    const config = await readConfig(client);
    for (const [name, value] of Object.entries(this.initialConfig)) {
      if (config[name] !== value) await client.send(['CONFIG', 'SET', name, value]);
    }
    await client.send('FLUSHALL');
  }
}

async function readConfig({ send }: Client): Promise<Directives> {
  return fieldsOf(await send('CONFIG GET *'));
}

async function withClient<T>(server: TestServer, run: (client: Client) => Promise<T>): Promise<T> {
  const client = await connectClient(server.port);
  try {
    return await run(client);
  } finally {
    client.close();
  }
}
