/** What the tiny-redis-server binary is built on. Any release may change it. */

export { runBlocking, whenReleased } from './base/files/held-files.ts';
export type { Log } from './base/log.ts';
export { authorityOf, hostOf } from './base/text/hosts.ts';
export type { Config } from './config/config.ts';
export { endOfFlags, readArguments, type Invocation } from './config/flags.ts';
export { flagHelp, topicHelp } from './config/help.ts';
export type { Core } from './core/core.ts';
export { openCluster } from './embedding/cluster/open-cluster.ts';
export { openServer } from './embedding/create-server.ts';
export { createService } from './features/service/service.ts';
export { supervisorOf } from './features/service/supervisor.ts';
export { redis, type Settings } from './redis.ts';
