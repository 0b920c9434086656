import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

// `node --test` gives each file a process. This gives each a thread.
for (const file of process.argv.slice(2)) {
  const [code] = await once(new Worker(file), 'exit');
  process.exitCode ||= code;
}
