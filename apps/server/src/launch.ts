import { createRequire } from 'node:module';
import { join } from 'node:path';
import { relaunchIfLimited } from './address-space.ts';
import { preload } from './code-cache.ts';
import { widenInlining } from './inlining.ts';

function launch(): void {
  // Bun and Deno cache compiled code themselves. They also give a Node's version as their own, by
  // which they would find that Node's bytecode, and Deno would stop to ask for leave to write.
  if (!('bun' in process.versions || 'deno' in process.versions)) {
    if (relaunchIfLimited()) return;
    // The cache is inside the package, so only someone who could change the code can change it.
    const name = `${process.version}-${process.arch}.v8`;
    const cache = join(__dirname, '../node_modules/.cache', name);
    preload(join(__dirname, 'server.cjs'), cache, widenInlining);
  }
  createRequire(__filename)('./main.cjs');
}

launch();
