// An addon for a target that no test runs on must show that it works before it gets real clients.
import type { Addon, NativeCalls } from './addon.js';
import { type BackendName, NONE, READABLE, WOULD_BLOCK, WRITABLE } from './contract.js';

/** Only a broken addon waits this long: over loopback a step takes microseconds. */
const PATIENCE_MS = 1000;
const LOOPBACK = '127.0.0.1';
/** These tell of the moment and not of the addon, so the check is tried again later. */
const SHORTAGES = ['EMFILE', 'ENFILE', 'ENOMEM', 'ENOBUFS'];

/** Why each checked addon failed, or null if it passed. */
const verdicts = new WeakMap<Addon, Error | null>();

/** Whether the project's tests run this addon on this system and runtime. */
function isTested(name: BackendName, addon: Addon): boolean {
  const { platform, arch, versions } = process;
  const knownRuntime = addon.onNode || 'bun' in versions || 'deno' in versions;
  return knownRuntime && platform === 'linux' && arch === 'x64' && addon.glibc && name !== 'kqueue';
}

function expect(holds: boolean, fault: string): void {
  if (!holds) throw new Error(fault);
}

function awaitReady(calls: NativeCalls, fd: number, mask: number, fault: string): void {
  const fired = new Int32Array(2);
  calls.setInterest(fd, NONE, mask);
  // A signal, such as a profiler's, ends a poll early. The clock may be a test's fake.
  let count = 0;
  for (let i = 0; i < 100 && count === 0; i++) count = calls.poll(fired, PATIENCE_MS / 100);
  expect(count === 1 && fired[0] === fd && (fired[1] & mask) !== 0, fault);
  calls.setInterest(fd, mask, NONE);
}

function codeOf(call: () => unknown): string | undefined {
  try {
    call();
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code;
  }
}

/** Takes one connection through its life, by the calls that a server makes. */
function exercise(calls: NativeCalls): void {
  const listener = calls.listen(LOOPBACK, 0, 1);
  const { port } = calls.localAddress(listener) as { port: number };
  expect(calls.accept(listener) === WOULD_BLOCK, 'accept gave a connection that nobody made');
  expect(codeOf(() => calls.listen(LOOPBACK, port, 1)) === 'EADDRINUSE', 'a busy port was misread');

  const client = calls.connect(LOOPBACK, port);
  awaitReady(calls, client, WRITABLE, 'a new connection did not turn writable');
  calls.finishConnect(client);
  awaitReady(calls, listener, READABLE, 'a waiting connection was not reported');
  const server = calls.accept(listener);
  const peer = calls.peerAddress(client) as { host: string; port: number };
  expect(peer.host === LOOPBACK && peer.port === port, 'an address was misread');

  calls.setInterest(server, NONE, READABLE);
  expect(calls.poll(new Int32Array(2), 0) === 0, 'a silent connection was reported');
  calls.setInterest(server, READABLE, NONE);

  const source = new DataView(Uint8Array.of(1, 2, 3, 4).buffer);
  calls.writeMany(Int32Array.of(client, 2, 2, 0, client, 0, 2, 0), [source, source], 2);
  awaitReady(calls, server, READABLE, 'input was not reported');
  const into = new DataView(new ArrayBuffer(8));
  const results = new Int32Array(1);
  calls.readMany(Int32Array.of(server), results, 1, into, 8);
  expect(results[0] === 4 && into.getUint32(0) === 0x03040102, 'bytes did not arrive as sent');

  calls.closeSocket(client);
  awaitReady(calls, server, READABLE, 'a hang-up was not reported');
  expect(calls.read(server, into) === 0, 'the end of a stream was misread');

  calls.arm(PATIENCE_MS, () => {});
  calls.disarm();
}

function check(name: BackendName, addon: Addon): Error | null {
  let calls: NativeCalls | undefined;
  try {
    calls = addon.open();
    exercise(calls);
    return null;
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    if (SHORTAGES.includes(code)) throw cause;
    return new Error(`The ${name} backend failed its self-check: ${message}`, { cause });
  } finally {
    calls?.close();
  }
}

/** Throws a one-line reason unless the addon is a tested one, or passes a check that runs once. */
export function requireWorking(name: BackendName, addon: Addon): void {
  if (isTested(name, addon)) return;
  if (!verdicts.has(addon)) verdicts.set(addon, check(name, addon));
  const failure = verdicts.get(addon);
  if (failure) throw failure;
}
