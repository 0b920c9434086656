import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';

const bytes = Uint8Array.from({ length: 70_000 }, (_, i) => Math.imul(i * i, 0x9e3779b1) >>> 24);
const onesBefore = [0];
for (const byte of bytes) {
  onesBefore.push(onesBefore.at(-1) + byte.toString(2).replaceAll('0', '').length);
}

afterEach(() => {
  vi.unstubAllGlobals();
});

test.each([true, false])('runs of any length are counted, with WebAssembly: %s', async (has) => {
  vi.resetModules();
  const { countInWords } = await import('./popcount.ts');
  const instances = [];
  const { Module, Instance } = WebAssembly;
  const Watched = function (module) {
    return instances[instances.push(new Instance(module)) - 1];
  };
  vi.stubGlobal('WebAssembly', has ? { Module, Instance: Watched } : undefined);
  const view = new DataView(bytes.buffer, 3);
  fc.assert(
    fc.property(fc.nat(1000), fc.nat(17_000), (start, words) => {
      const expected = onesBefore[3 + start + 4 * words] - onesBefore[3 + start];
      expect(countInWords(view, start, words)).toBe(expected);
    }),
  );
  expect(instances).toHaveLength(has ? 1 : 0);
});
