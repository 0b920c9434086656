/** What the tiny-redis-server binary is built on. Any release may change it. */

export { Config, type Settings } from './config/config.ts';
export { readArguments, type Invocation } from './config/flags.ts';
export { flagHelp } from './config/help.ts';
export type { Log } from './base/log.ts';
export { runBlocking, whenReleased } from './base/files/held-files.ts';
export { startServer } from './server.ts';
export { createService } from './features/service/index.ts';
export { supervisorOf } from './features/service/supervisor.ts';
