/** What the tiny-redis-server binary is built on. Any release may change it. */

export { Config, ConfigError, type Settings } from './config/config.ts';
export { readArguments, type Invocation } from './config/flags.ts';
export { flagHelp } from './config/help.ts';
export { Log } from './log.ts';
export { startServer, type RunningServer, type ServerOptions } from './server.ts';
export { REDIS_VERSION } from './version.ts';
