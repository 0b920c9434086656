// Takes the tour with the code's own files gone and a host's mocks in place, then prints the
// backend and the mocks that were called. Arguments: the package's folder, a mock, a backend.
import fs from 'node:fs';
import { createRequire, syncBuiltinESMExports } from 'node:module';
import os from 'node:os';
import { join } from 'node:path';
import { tour } from './tour.mjs';

const [folder, mock, backend] = process.argv.slice(2);
const require = createRequire(import.meta.url);
const mockFs = mock === 'mock-fs' ? require('mock-fs') : undefined;
const { stdout } = process;
const { createServer, createCluster } = require(folder);

// Only the system's loader opens the addon, and no mock reaches that.
for (const name of fs.readdirSync(folder)) {
  if (name !== 'prebuilds') fs.rmSync(join(folder, name), { recursive: true });
}

const called = new Set();

function forbid(object, names = Object.keys(object)) {
  for (const name of names) {
    if (typeof object[name] !== 'function' || /^[A-Z]/.test(name)) continue;
    const value = () => {
      called.add(name);
      throw new Error(`${name} is mocked`);
    };
    Object.defineProperty(object, name, { value });
  }
}

if (mockFs) {
  mockFs({}, { createCwd: false, createTmp: false });
} else {
  forbid(fs.promises);
  forbid(fs);
  forbid(os);
  forbid(Math, ['random']);
  forbid(Date, ['now']);
  forbid(performance, ['now']);
  forbid(console);
  forbid(process, ['cwd', 'exit', 'memoryUsage', 'cpuUsage', 'hrtime', 'emitWarning']);
  syncBuiltinESMExports();
}

const served = await tour({
  createServer: (options) => createServer({ ...options, backend }),
  createCluster: (options) => createCluster({ ...options, backend }),
});
mockFs?.restore();
stdout.write(JSON.stringify({ backend: served, called: [...called] }));
