/** What the tiny-redis-server binary is built on. Any release may change it. */

export { Config, type Settings } from './config/config.ts';
export { readArguments, type Invocation } from './config/flags.ts';
export { flagHelp } from './config/help.ts';
export type { Log } from './log.ts';
export { runBlocking, whenReleased } from './persistence/held-files.ts';
export { startServer } from './server.ts';
export { createService } from './service/index.ts';
export { supervisorOf } from './service/supervisor.ts';
