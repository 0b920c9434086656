import { expect } from 'vitest';
import { connectClient } from '../client.ts';
import { OURS, startOn, temporaryDirectory } from '../persistence/server-process.ts';
import { infoFields } from '../reply.ts';

export const MEGABYTE = 2 ** 20;

/** Starts ours in a process of its own, so that its memory can be told from the test's. */
export async function startSubject(directives = {}) {
  const server = await startOn(OURS, temporaryDirectory(), {
    hz: 10,
    'enable-debug-command': 'no',
    ...directives,
  });
  const info = async () => infoFields(await server.client.send('INFO'));
  const resident = async () => Number((await info()).used_memory_rss);
  const residentAtStart = await resident();

  async function expectHealthy(mostGrowth: number): Promise<void> {
    expect(
      server
        .log()
        .match(/Internal error.*(\n.*){0,4}/g)
        ?.slice(0, 8) ?? [],
    ).toEqual([]);
    const newcomer = await connectClient(server.port);
    await newcomer.expectReply('PING', 'PONG');
    newcomer.close();
    expect((await resident()) - residentAtStart).toBeLessThan(mostGrowth);
  }

  return { ...server, info, expectHealthy, connect: () => connectClient(server.port) };
}
