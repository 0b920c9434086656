import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { stringThroughput } from '../scenarios/throughput.ts';
import { buildFloor } from './floor.ts';
import { startServer } from './server-process.ts';

const source = fileURLToPath(new URL('../../native/floor.c', import.meta.url));
const linux = process.platform === 'linux';
const compiles = linux && spawnSync('cc', ['--version']).status === 0;

test.runIf(compiles)('the floor builds without a warning, and answers the GET load', async () => {
  const floor = buildFloor(source, { CC: 'cc -Werror' });
  expect(floor).toMatchObject({ role: 'floor' });
  const server = await startServer(floor.command);
  try {
    const figures = await stringThroughput('get', 16).onFloor.measure({ server, turn: 0 });
    expect(figures.throughput).toBeGreaterThan(0);
  } finally {
    await server.stop();
  }
});

test.runIf(linux)('without a compiler it is left out', () => {
  expect(buildFloor(source, { CC: 'no-such-compiler' })).toEqual({
    missing: 'it needs a C compiler',
  });
});
