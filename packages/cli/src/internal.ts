/** What the tiny-redis-cli binaries call. Any release may change it. */

export { main } from './main.ts';
