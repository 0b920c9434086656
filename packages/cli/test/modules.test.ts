import { expect, onTestFinished, test } from 'vitest';
import { embed } from '../../server/test/embedded.ts';
import { parseOptions } from '../src/options.ts';
import { readCatalog } from '../src/prompt/catalog.ts';
import { helpFor } from '../src/prompt/help.ts';
import { completionsFor, hintFor } from '../src/prompt/suggestions.ts';
import { Session } from '../src/session.ts';
import { runCli } from './run-cli.ts';

test.each(['-2', '-3'])('with %s, the jobs measure documents and filters', async (protocol) => {
  const { call, port } = await embed();
  call('JSON.SET', 'small', '$', '[1,2,3]');
  call('JSON.SET', 'doc', '$', `"${'x'.repeat(5000)}"`);
  call('BF.MADD', 'bloom', 'a', 'b');
  call('CF.INSERT', 'cuckoo', 'ITEMS', 'a', 'b', 'c');
  const biggest = async (job) => {
    const { stdout, stderr } = await runCli(['-p', port, protocol, job]);
    expect(stderr).toBe('');
    return stdout.match(/^Biggest .*/gm).sort();
  };
  expect(await biggest('--bigkeys')).toEqual([
    `Biggest MBbloom-- found '"bloom"' has 2 items`,
    `Biggest MBbloomCF found '"cuckoo"' has 3 items`,
    `Biggest ReJSON-RL found '"doc"' has ${call('JSON.DEBUG', 'MEMORY', 'doc')} bytes`,
  ]);
  expect(await biggest('--memkeys')).toEqual(
    ['bloom', 'cuckoo', 'doc'].map(
      (key) =>
        `Biggest ${call('TYPE', key)} found '"${key}"' has ${call('MEMORY', 'USAGE', key)} bytes`,
    ),
  );
});

test("the prompt helps with the modules' commands", async () => {
  const session = new Session(parseOptions(['-p', String((await embed()).port)]));
  await session.connect();
  onTestFinished(() => session.close());
  const catalog = readCatalog(await session.send(['COMMAND', 'DOCS']));
  const prefixesIn = (topic) =>
    new Set(helpFor(catalog, [topic], 200, (_, text) => text).match(/(?<=^ {2})[A-Z]+\./gm));
  expect(prefixesIn('@json')).toEqual(new Set(['JSON.']));
  expect(prefixesIn('@cf')).toEqual(new Set(['CF.']));
  expect(prefixesIn('@module')).toEqual(new Set(['BF.', 'CF.', 'JSON.']));
  expect(completionsFor(catalog, 'help @js')[0]).toEqual(['@json ']);
  expect(completionsFor(catalog, 'json.arrl')[0]).toEqual(['json.arrlen ']);
  expect(hintFor(catalog, 'JSON.SET user ')).toMatch(/^path value \[NX\|XX\]/);
  expect(hintFor(catalog, 'BF.ADD ')).toBe('key item');
});
