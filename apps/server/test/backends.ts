import { existsSync } from 'node:fs';

const native = { linux: ['epoll', 'poll', 'select'], darwin: ['kqueue', 'poll', 'select'] };

// A developer may have no compiler. CI has one, so there a missing addon is a failure.
const expectAddons = process.env.CI || existsSync(new URL('../prebuilds', import.meta.url));

/** The backends that the built binary must offer here, the automatic choice first. */
export const backends = [...((expectAddons && native[process.platform]) || []), 'node'];
