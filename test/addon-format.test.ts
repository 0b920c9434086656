// Needs the addons of `node scripts/build-prebuilds.js`, which `.ci/run` builds.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Addon } from '../packages/ae-backend/scripts/addons.js';
import { faultsOf } from '../scripts/addon-format.js';

const [glibc, arm, musl, mac] = ['linux-x64', 'linux-arm64', 'linux-x64-musl', 'darwin-arm64'].map(
  (target) => new Addon('poll', target),
);
const bytesOf = ({ path }) => readFileSync(path);

test('a file of another kind is no addon', () => {
  for (const text of ['', 'text'.repeat(100)]) {
    expect(faultsOf(Buffer.from(text), glibc)).toEqual(['is neither ELF nor Mach-O']);
  }
});

describe.runIf(mac.record().release)("the check of a release's addons", () => {
  test('tells each target from the others', () => {
    for (const built of [glibc, arm, musl, mac]) {
      for (const wanted of [glibc, arm, musl, mac]) {
        const faults = built === wanted ? [] : [`is for ${built.target}`];
        expect(faultsOf(bytesOf(built), wanted)).toEqual(faults);
      }
    }
  });

  test('finds the oldest system that each loads on', () => {
    expect(faultsOf(bytesOf(arm), arm, '2.9')).toEqual(['needs 2.17, not 2.9']);
    expect(faultsOf(bytesOf(mac), mac, '10.15')).toEqual(['needs 11.0, not 10.15']);
  });

  test('notices one changed byte under the signature', () => {
    const bytes = bytesOf(mac);
    bytes[5000] ^= 1;
    expect(faultsOf(bytes, mac)).toEqual(['has no valid ad-hoc signature']);
  });
});
