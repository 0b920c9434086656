// The compiler here is a shell script, so these tests need none, and do not run on Windows.
import { existsSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Addon, hostTarget } from '../packages/ae-backend/scripts/addons.js';
import { smallCheckout } from './checkout.ts';

const BUILD = 'node packages/ae-backend/scripts/build-native.js poll';
const addonFor = (target) => `packages/ae-backend-poll/${new Addon('poll', target).file}`;
const ADDON = addonFor(hostTarget());
const SOURCE = 'packages/ae-backend-poll/native/poll.c';

const compiler = (body) => `#!/bin/sh
case "$*" in *" -E "* | "-E "*) cat >/dev/null; exit 0 ;; esac
for output; do :; done
${body}`;

function open() {
  const checkout = smallCheckout(BUILD);
  const { path, write, run } = checkout;
  write('node/include/node/node_api.h', '');
  write('cc', compiler('echo "$*" >"$output"'));
  write(
    'apps/server/bin/tiny-redis-server.cjs',
    `console.log(require('fs').existsSync('${ADDON}') ? 'native' : 'node');`,
  );
  const tools = { CC: path('cc'), npm_config_nodedir: path('node') };
  return {
    ...checkout,
    start: (variables) => run('node scripts/workspace.js start', { ...tools, ...variables }),
  };
}

const FAULTS = {
  'a compiler error': [
    ({ write }) => write('cc', compiler('echo "In a.c:\na.c: fatal error: uv.h" >&2; exit 1')),
    'a.c: fatal error: uv.h',
  ],
  'a compiler that is killed': [({ write }) => write('cc', compiler('kill -9 $$')), 'SIGKILL'],
  'a compiler that writes nothing': [({ write }) => write('cc', compiler('')), 'ENOENT'],
  'no compiler': [({ path }) => rmSync(path('cc')), 'there is no working C compiler'],
  'no headers': [({ path }) => rmSync(path('node'), { recursive: true }), "Node's headers are not"],
};

describe.skipIf(process.platform === 'win32')("an addon's build", () => {
  test("looks for libuv's header beside Node's folder of headers", () => {
    const { start, read, path } = open();
    expect(start()).toMatchObject({ status: 0, stdout: 'native\n', stderr: 'Building...\n' });
    expect(read(ADDON)).toContain(`-idirafter ${path('node/include')} `);
  });

  test.each(Object.keys(FAULTS))('with %s, starts without the old addon, but not in CI', (name) => {
    const [cause, reason] = FAULTS[name];
    const checkout = open();
    expect(checkout.start().stdout).toBe('native\n');
    cause(checkout);

    const started = checkout.start({ CFLAGS: '-g' });
    expect(started).toMatchObject({ status: 0, stdout: 'node\n' });
    expect(started.stderr).toMatch(new RegExp(`poll backend could not be built: .*${reason}`));

    const inCi = checkout.start({ CI: 'true' });
    expect(inCi).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining(reason) });
  });

  test('forgets a failure once it is mended', () => {
    const { start } = open();
    expect(start({ CC: 'false' }).stdout).toBe('node\n');
    expect(start()).toMatchObject({ stdout: 'native\n', stderr: 'Building...\n' });
  });

  test("keeps a release's addons until their sources change", () => {
    const { start, run, read, write, path } = open();
    const targets = [hostTarget(), 'freebsd-x64'];
    for (const target of targets) write(addonFor(target), 'release');
    write(
      'mark.js',
      `import { Addon } from './packages/ae-backend/scripts/addons.js';
      for (const addon of Addon.built('poll')) addon.setRecord({ release: true });`,
    );
    run('node mark.js');
    start();
    expect(targets.map((target) => read(addonFor(target)))).toEqual(['release', 'release']);

    write(SOURCE, `${read(SOURCE)}\n`);
    start();
    expect(read(ADDON)).toContain('poll.c');
    expect(existsSync(path(addonFor('freebsd-x64')))).toBe(false);
  });
});
