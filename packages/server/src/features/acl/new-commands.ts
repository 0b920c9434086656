const READS_FIELD = ['hget', 'hmget', 'hgetall'];
const DELETES_FIELD = ['hdel'];
const DELETES_KEY = ['del', 'unlink'];

/**
 * For commands that came after Redis 7.2: each thing that one does, as the older commands that do
 * it too. Rules that were written to forbid such a thing cannot have named the new command.
 */
export const OLDER_WAYS: ReadonlyMap<string, readonly (readonly string[])[]> = new Map([
  ['hexpire', [DELETES_FIELD]],
  ['hexpireat', [DELETES_FIELD]],
  ['hpexpire', [DELETES_FIELD]],
  ['hpexpireat', [DELETES_FIELD]],
  ['hgetdel', [READS_FIELD, DELETES_FIELD]],
  ['hgetex', [READS_FIELD, DELETES_FIELD]],
  ['hsetex', [['hset', 'hmset'], DELETES_FIELD]],
  ['delex', [DELETES_KEY]],
  ['delifeq', [DELETES_KEY]],
  ['digest', [['get', 'mget']]],
  ['msetex', [['set', 'mset', 'setex', 'psetex']]],
  ['increx', [['incr', 'incrby', 'incrbyfloat']]],
  ['xdelex', [['xdel']]],
  ['xackdel', [['xack'], ['xdel']]],
  ['xnack', [['xclaim', 'xautoclaim']]],
]);
