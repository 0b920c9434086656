import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import type { Backend, BackendName } from '../src/index.js';
import { describeBatches } from './conformance/batches.js';
import { describeReadiness } from './conformance/readiness.js';
import { Rig } from './conformance/rig.js';
import { describeSockets } from './conformance/sockets.js';
import { describeWaiting } from './conformance/waiting.js';

/** Declares the tests of `src/contract.ts` that every backend must pass. */
export function describeBackend(name: BackendName, createBackend: () => Backend) {
  describe(`${name} keeps the contract`, () => {
    const rig = new Rig(createBackend);
    beforeEach(() => rig.open());
    afterEach(() => rig.close());

    test('it knows its name', () => expect(rig.backend.name).toBe(name));
    describe('sockets', () => describeSockets(rig));
    describe('readiness', () => describeReadiness(rig));
    describe('batches', () => describeBatches(rig));
    describe('waiting on Node', () => describeWaiting(rig));
  });
}
