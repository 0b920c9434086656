import { onTestFinished } from 'vitest';
import { callDirectly } from '../../src/embedding/direct-calls.ts';
import { http } from '../../src/features/index.ts';
import { redis } from '../../src/internal.ts';

export const TOKEN = 'a+secret/token=';

const NO_REPORTS = { forget() {}, causeOf() {} };

/** A server with HTTP, until the test ends. `run` takes words, or a line of them, as byte strings. */
export async function served(settings = {}) {
  const usual = { save: [], bind: ['127.0.0.1'], httpPort: 'auto', httpToken: TOKEN };
  const config = redis.configure({ ...usual, ...settings }, undefined, { usesDisk: false });
  let core, address;
  const server = await redis.start({
    config,
    anyPort: true,
    startEmpty: true,
    log() {},
    onBuilt: (built, features) => ([core, address] = [built, features.of(http)]),
  });
  onTestFinished(() => server.close());
  const client = core.clients.create();
  const run = (line) => {
    const words = typeof line === 'string' ? line.split(' ') : line;
    const bytes = words.map((word) => Buffer.from(String(word), 'latin1'));
    core.clock.tick();
    return callDirectly(core, NO_REPORTS, client, bytes);
  };
  return { core, run, url: address.url, port: server.port, close: server.close };
}
