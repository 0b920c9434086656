import { relaunchIfLimited } from './address-space.ts';
import { loadBundle, onNode, type Bundle, type CodeCache } from './code-cache.ts';
import { collectSoon } from './first-collection.ts';
import { setV8Flags } from './v8-flags.ts';

/** Writing the cache holds clients up for some milliseconds, so only a young server does it. */
const LEARN_AT_MS = [1000, 5000];

function launch(): void {
  if (onNode) {
    if (relaunchIfLimited()) return;
    setV8Flags();
  }
  const loaded = loadBundle(module, 'binary');
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- It is the build's own file.
  const { main } = loaded?.bundle ?? (require('./server.cjs') as Bundle);
  let used = (): string[] => [];
  main(process.argv.slice(2), ({ commands }) => (used = () => ['(start)', ...commands.used]));
  if (onNode) collectSoon();
  if (loaded?.cache) teach(loaded.cache, () => used());
}

function teach(cache: CodeCache, used: () => string[]): void {
  const learn = (): void => cache.learn(used());
  for (const ms of LEARN_AT_MS) setTimeout(learn, ms).unref();
  process.on('exit', learn);
  setTimeout(() => process.off('exit', learn), LEARN_AT_MS.at(-1)).unref();
}

launch();
