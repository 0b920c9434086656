import { systemError } from './system-error.ts';

interface Permissions {
  requestSync(wanted: { name: 'net'; host: string }): { state: string };
}

/** Deno's `listen` asks only on a later tick, where a refusal is an uncaught exception. */
export function checkMayListen(host: string, port: number): void {
  const { Deno } = globalThis as { Deno?: { permissions: Permissions } };
  const place = `${host.includes(':') ? `[${host}]` : host}:${port}`;
  const answer = Deno?.permissions.requestSync({ name: 'net', host: place });
  if (answer === undefined || answer.state === 'granted') return;
  throw systemError('EPERM', `Deno needs --allow-net for ${place}`);
}
