import { createRequire } from 'node:module';
import { join } from 'node:path';
import { preload } from './code-cache.ts';
import { widenInlining } from './inlining.ts';

// The cache is inside the package, so only someone who could change the code can change it.
const cache = join(__dirname, '../node_modules/.cache', `${process.version}-${process.arch}.v8`);
preload(join(__dirname, 'server.cjs'), cache, widenInlining);
createRequire(__filename)('./main.cjs');
