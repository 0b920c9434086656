/** What the tiny-redis-server binary is built on. Any release may change it. */

export { Config, ConfigError, type Settings } from './config/config.ts';
export { flagHelp, parseFlags } from './config/flags.ts';
export { startServer, type RunningServer, type ServerOptions } from './server.ts';
export { REDIS_VERSION } from './version.ts';
