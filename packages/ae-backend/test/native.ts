import { afterEach, beforeEach, describe, test } from 'vitest';
import type { Backend, BackendName } from '../src/index.js';
import { describeBackend } from './conformance.js';
import { Rig } from './conformance/rig.js';
import { describeCalls } from './native/calls.js';
import { describeProcess } from './native/process.js';

function mustExist(name: BackendName) {
  if (!process.env.CI || process.platform === 'win32') return false;
  return name !== (process.platform === 'linux' ? 'kqueue' : 'epoll');
}

/** Declares the conformance suite and the tests that only an addon needs, if it is built. */
export function describeNativeBackend(name: BackendName, createBackend: () => Backend) {
  try {
    createBackend().close();
  } catch (error) {
    const { message } = error as Error;
    if (mustExist(name) || !message.includes('is not built')) throw error;
    return test.skip(message);
  }
  describeBackend(name, createBackend);
  describe(`the ${name} addon`, () => {
    const rig = new Rig(createBackend);
    beforeEach(() => rig.open());
    afterEach(() => rig.close());
    describeCalls(rig);
  });
  describe(`the ${name} addon in a process of its own`, () => describeProcess(name));
}
