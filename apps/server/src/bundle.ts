// `server.cjs`: all of the server, for the library and the binary alike.
export { ReplyError } from '@tiny-redis/server';
export { openCluster, openServer } from '@tiny-redis/server/internal';
export { main } from './main.ts';
