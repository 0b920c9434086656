import type { Command } from './connection.ts';

const SCRIPT = "redis.call('HINCRBY',KEYS[1],'calls',1)return(redis.call('HLEN',KEYS[1]))";
/** Collections stop growing at this many elements, which is past the packed encodings. */
const LARGEST = 600;

/**
 * About 50 commands of every type, on keys that end in `name`. None fails, whether or not its key
 * has expired or been evicted, and any number of rounds leaves the keys bounded.
 */
export function mixedCommands(name: number, round: number): Command[] {
  const member = `m${round % LARGEST}`;
  const [text, count, hash, list, set, ranks, stream, bits, visitors, places] = [
    ...['text', 'count', 'hash', 'list', 'set', 'ranks', 'stream', 'bits', 'visitors', 'places'],
  ].map((kind) => `${kind}:${name}`);
  return `
    SET ${text} value-${round} PX ${500 + (round % 5000)}
    APPEND ${text} -more
    GETRANGE ${text} 0 4
    GET ${text}
    MGET ${text} ${count}
    TTL ${text}
    INCRBY ${count} ${round}
    INCRBYFLOAT float:${name} 0.5
    EXPIRE ${count} 30
    EXISTS ${count} ${hash}
    TYPE ${hash}
    HSET ${hash} ${member} ${round} name user-${name}
    HGET ${hash} name
    HMGET ${hash} name ${member}
    HINCRBY ${hash} visits 1
    HDEL ${hash} m${(round * 7) % LARGEST}
    HSCAN ${hash} 0
    LPUSH ${list} ${member} ${round}
    RPUSH ${list} last
    LRANGE ${list} 0 9
    LINDEX ${list} 1
    RPOP ${list}
    LTRIM ${list} 0 ${LARGEST}
    SADD ${set} ${member}
    SISMEMBER ${set} ${member}
    SRANDMEMBER ${set} 3
    SREM ${set} m${(round * 7) % LARGEST}
    ZADD ${ranks} ${round}.5 ${member}
    ZINCRBY ${ranks} 2 ${member}
    ZRANK ${ranks} ${member}
    ZRANGE ${ranks} 0 4 WITHSCORES
    ZRANGEBYSCORE ${ranks} ${round} +inf LIMIT 0 5
    XADD ${stream} MAXLEN ~ 100 * event ${member}
    XREVRANGE ${stream} + - COUNT 2
    SETBIT ${bits} ${round % 4096} 1
    BITCOUNT ${bits}
    PFADD ${visitors} ${member}
    GEOADD ${places} ${round % 90} ${round % 45} m${round % 50}
    MULTI
    SET lock:${name} ${round} NX
    DEL lock:${name}
    EXEC
    EVAL ${SCRIPT} 1 ${hash}
    PUBLISH news ${member}
    SCAN ${round} COUNT 5
    PING`
    .trim()
    .split('\n')
    .map((line) => line.trim().split(' '));
}
