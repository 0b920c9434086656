/** What the tiny-redis-server binary is built on. Any release may change it. */

export { runBlocking, whenReleased } from './base/files/held-files.ts';
export type { Log } from './base/log.ts';
export { authorityOf, hostOf } from './base/text/hosts.ts';
export type { Config } from './config/config.ts';
export { endOfFlags, readArguments, type Invocation } from './config/flags.ts';
export { flagHelp, topicHelp } from './config/help.ts';
export type { Core } from './core/core.ts';
export type { Attached } from './core/feature.ts';
export { passwordOf } from './embedding/addresses.ts';
export { stateOf, type NodeState } from './embedding/cluster/node-state.ts';
export { openCluster } from './embedding/cluster/open-cluster.ts';
export { identityOf, seed, type Identity } from './embedding/cluster/seeding.ts';
export { openServer } from './embedding/create-server.ts';
export { configOf } from './embedding/options.ts';
export { createService } from './features/service/service.ts';
export { supervisorOf } from './features/service/supervisor.ts';
export { redis, type Settings } from './redis.ts';
