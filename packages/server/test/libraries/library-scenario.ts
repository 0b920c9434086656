import { Redis } from 'ioredis';
import { expect } from 'vitest';
import { scenario, type ScenarioContext } from '../scenario.ts';

export interface LibraryContext extends ScenarioContext {
  address: { host: string; port: number };
  /** Closes something when the scenario ends, before whatever was opened earlier. */
  own<T>(resource: T, close: (resource: T) => unknown): T;
  /** For a library's error events, any of which fails the scenario. */
  onError(error: Error): void;
  ioredis(): Redis;
}

/** A scenario that drives a library, whose connections are closed before the server is reused. */
export function libraryScenario(name: string, body: (context: LibraryContext) => Promise<void>) {
  scenario(name, async (context) => {
    const address = { host: '127.0.0.1', port: context.server.port };
    const closers: (() => unknown)[] = [];
    const errors: Error[] = [];
    const onError = (error) => void errors.push(error);
    function own(resource, close) {
      closers.unshift(() => close(resource));
      return resource;
    }
    const ioredis = () =>
      own(new Redis(address).on('error', onError), (client) => client.disconnect());
    try {
      await body({ ...context, address, own, onError, ioredis });
    } finally {
      // An error event explains more than the wait that it caused to run out.
      expect.soft(errors).toEqual([]);
      for (const close of closers) await close();
    }
  });
}
