// Runs the cluster's simulation, which packages/server/test/cluster/simulation/README.md describes.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';

const entry = new URL('../packages/server/test/cluster/simulation/main.ts', import.meta.url);

/** Not every supported Node runs TypeScript, so the sources are bundled first. */
async function load() {
  const folder = mkdtempSync(join(tmpdir(), 'tiny-redis-simulation-'));
  const outfile = join(folder, 'simulation.mjs');
  try {
    buildSync({
      entryPoints: [fileURLToPath(entry)],
      outfile,
      bundle: true,
      platform: 'node',
      format: 'esm',
      sourcemap: 'inline',
    });
    process.setSourceMapsEnabled(true);
    return await import(pathToFileURL(outfile).href);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const { main } = await load();
process.exitCode = main(process.argv.slice(2));
