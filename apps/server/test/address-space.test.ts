import { fileURLToPath } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { ask, binary, freePort, launch, temporaryDirectory } from './running-binary.ts';

const LIBRARY = "#!lua name=l\\nredis.register_function('f', function() return 7 end)";

function limited(gigabytes, args, cwd = temporaryDirectory()) {
  const shell = ['sh', '-c', `ulimit -v ${gigabytes * 2 ** 20} && exec "$@"`, 'sh'];
  return launch([...shell, process.execPath, ...args], { cwd });
}

/** Its settings come on standard input. */
async function serveLimited(gigabytes, cwd) {
  const port = await freePort();
  const server = limited(gigabytes, [binary, '-'], cwd);
  server.child.stdin.end(`bind 127.0.0.1\nport ${port}\n`);
  await server.ready();
  return { ...server, port };
}

describe.runIf(process.platform === 'linux')('under ulimit -v', () => {
  test.each([2, 8])('of %i GB, scripts run and a saved function loads', async (gigabytes) => {
    const dir = temporaryDirectory();
    const first = await serveLimited(gigabytes, dir);
    expect(await ask(first.port, `FUNCTION LOAD "${LIBRARY}"`)).toBe('$1\r\nl\r\n');
    // As a terminal sends Ctrl-C: to the whole group.
    process.kill(-first.child.pid, 'SIGINT');
    expect(await first.ended).toMatchObject({ status: 0, stderr: '' });

    const { port, child, ended } = await serveLimited(gigabytes, dir);
    expect(await ask(port, 'FCALL f 0')).toBe(':7\r\n');
    for (let i = 0; i < 6; i++) {
      expect(await ask(port, 'EVAL "return 1" 0\r\nSCRIPT FLUSH')).toBe(':1\r\n+OK\r\n');
    }
    child.kill('SIGTERM');
    expect((await ended).status).toBe(0);
  });

  test('a failed start keeps its status and its message', async () => {
    const { status, stderr } = await limited(4, [binary, '--port', 'none']).ended;
    expect(status).toBe(1);
    expect(stderr).toMatch(/^tiny-redis-server: .*port.*\n$/);
  });

  test('kill -9 leaves no server behind', async () => {
    const { port, child } = await serveLimited(4);
    child.kill('SIGKILL');
    await vi.waitFor(() => expect(ask(port, 'PING')).rejects.toThrow('ECONNREFUSED'), 10_000);
  });

  // Node 26 turns its guard regions off by itself.
  test.skipIf(parseInt(process.versions.node) >= 26)(
    'an embedded server names the cure',
    async () => {
      const entry = fileURLToPath(new URL('../dist/index.cjs', import.meta.url));
      const program = `require(process.argv[1]).createServer().then((server) => {
      try { console.log(server.call('EVAL', 'return 1', 0)) } catch (e) { console.log(e.message) }
      return server.close();
    })`;
      const cure = '--disable-wasm-trap-handler';
      expect((await limited(4, ['-e', program, entry]).ended).stdout).toContain(cure);
      expect((await limited(4, [cure, '-e', program, entry]).ended).stdout).toMatch(/^\S*1\S*\n$/);
    },
  );
});
