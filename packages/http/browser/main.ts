// The page. `scripts/generate-page.js` bundles this folder into the package.
import type { Frame } from '../src/page/wire.ts';
import { CallsView } from './calls.ts';
import { byId } from './dom.ts';
import { KeysView } from './keys.ts';
import { LoopView } from './loop.ts';
import { Refusal, Server } from './server.ts';
import { askForToken, knownToken } from './token.ts';
import { createTrends } from './trends.ts';

const RETRY_MS = 2000;

async function run(server: Server): Promise<void> {
  const trends = createTrends();
  const views = [new LoopView(), new CallsView()];
  const keys = new KeysView(server);
  let paused = false;
  /** Why no frames come. */
  let trouble: string | undefined = 'Connecting…';

  function draw(): void {
    const status = trouble ?? (paused ? 'Paused' : 'Live');
    if (byId('status').textContent !== status) byId('status').textContent = status;
    byId('pause').textContent = paused ? 'Resume' : 'Pause';
    if (!paused && !document.hidden) for (const view of [...trends, ...views]) view.draw();
  }

  function onFrame(frame: Frame): void {
    if (trouble !== undefined) keys.refresh();
    trouble = undefined;
    byId('main').hidden = byId('pause').hidden = false;
    for (const trend of trends) trend.add(frame.figures);
    for (const view of views) view.add(frame);
    keys.offer(frame.figures?.databases ?? []);
    draw();
  }

  byId('pause').addEventListener('click', () => {
    paused = !paused;
    draw();
  });
  for (;;) {
    const error: unknown = await server.watch(onFrame).catch((reason: unknown) => reason);
    if (error instanceof Refusal && error.status === 401) return askForToken(error.message);
    trouble =
      error instanceof Refusal ? error.message : 'The server does not answer. Trying again…';
    draw();
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

// A new link that is pasted into this tab changes only the fragment.
addEventListener('hashchange', () => location.reload());

const token = knownToken();
if (token === null) askForToken('');
else if (/[^ -~]/.test(token)) askForToken('A token has only printable ASCII characters.');
else void run(new Server(token));
