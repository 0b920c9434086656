import { spawnSync } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { freePort, launch } from '../../../../apps/server/test/running-binary.ts';
import { type Client, connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';

const START_ATTEMPTS = 5;

/** The command for an installed tool, or undefined if there is none and it may be done without. */
export function findTool(name: string): string | undefined {
  // Debian puts daemons where an ordinary user's PATH does not reach.
  const found = [name, `/usr/sbin/${name}`].find((path) => !spawnSync(path, ['--version']).error);
  if (found === undefined && process.env.CI) throw new Error(`Cannot run ${name}. Install it.`);
  return found;
}

/** Runs a tool that speaks RESP on a free port, and connects to it. It ends with the test. */
export async function startListening(
  commandFor: (port: number) => string[] | Promise<string[]>,
): Promise<Client> {
  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    const { child, ended } = launch(await commandFor(port));
    let client: Client | undefined;
    await eventually(async () => child.exitCode !== null || (client = await connectClient(port)));
    if (client) {
      onTestFinished(client.close);
      return client;
    }
    // Another test may take the port between our finding it and the tool binding it.
    const { stdout, stderr } = await ended;
    if (attempt === START_ATTEMPTS) throw new Error(`It did not start:\n${stdout}${stderr}`);
  }
}
