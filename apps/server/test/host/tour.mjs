// Uses all of an embedded server that needs no files. It imports nothing, so any bundle can hold it.

/** Words that are not given to every command: these end the server, or name an address. */
const NOT_BLINDLY = /^(shutdown|migrate|replicaof|slaveof|failover|debug|client\|(pause|kill))/;
const LIBRARY = "#!lua name=l\nredis.register_function('f', function() return bit.tohex(255) end)";
const SCRIPT = "return cjson.encode(cmsgpack.unpack(cmsgpack.pack({ redis.call('get', 's') })))";

/** A command that must work, and its reply, for each group of COMMAND DOCS. */
const SAMPLES = {
  string: [['SET', 's', 'v'], 'OK'],
  generic: [['COPY', 's', 't'], 1],
  list: [['RPUSH', 'l', 'a'], 1],
  hash: [['HSET', 'h', 'f', 'v'], 1],
  set: [['SADD', 'e', 'a'], 1],
  'sorted-set': [['ZADD', 'z', 1, 'a'], 1],
  stream: [['XADD', 'x', '1-1', 'f', 'v'], '1-1'],
  array: [['ARSET', 'r', 7, 'a'], 1],
  bitmap: [['BITCOUNT', 'long'], 300_000],
  hyperloglog: [['PFADD', 'p', 'a'], 1],
  geo: [['GEOADD', 'g', 1, 2, 'a'], 1],
  json: [['JSON.SET', 'j', '$', '{"a":[1]}'], 'OK'],
  bloom: [['BF.ADD', 'bf', 'a'], 1],
  cuckoo: [['CF.ADD', 'cf', 'a'], 1],
  pubsub: [['PUBLISH', 'c', 'm'], 0],
  transactions: [['UNWATCH'], 'OK'],
  scripting: [['EVAL', SCRIPT, 0], '["v"]'],
  connection: [['PING'], 'PONG'],
  server: [['ACL', 'SETUSER', 'u', 'on', '>secret'], 'OK'],
};

function expect(actual, expected, what) {
  if (actual !== expected) throw new Error(`${what}: expected ${expected}, but got ${actual}`);
}

function fieldOf(pairs, name) {
  return pairs[pairs.indexOf(name) + 1];
}

function runSamples({ call }) {
  call('SET', 'long', 'a'.repeat(100_000));
  for (const [words, reply] of Object.values(SAMPLES)) expect(call(...words), reply, words[0]);
  call('FUNCTION', 'LOAD', LIBRARY);
  expect(call('FCALL', 'f', 0), '000000ff', 'FCALL');
  expect(/used_memory_rss:[1-9]/.test(call('INFO', 'everything')), true, 'INFO');
}

/** A feature that loads on first use does so here, whatever it then makes of its arguments. */
function tryEveryCommand({ call }) {
  const docs = call('COMMAND', 'DOCS').filter(Array.isArray);
  for (const group of new Set(docs.map((doc) => fieldOf(doc, 'group')))) {
    // Without a cluster, its commands only refuse. JSON and the filters are all listed as 'module'.
    expect(
      group in SAMPLES || group === 'cluster' || group === 'module',
      true,
      `A sample of the group ${group}`,
    );
  }
  for (const name of call('COMMAND', 'LIST').filter((name) => !NOT_BLINDLY.test(name))) {
    const [[, arity]] = call('COMMAND', 'INFO', name);
    const words = name.split('|');
    while (words.length < Math.abs(arity)) words.push('1');
    try {
      call(...words);
    } catch (error) {
      const refused = error.name === 'ReplyError' || /needs a connection/.test(error.message);
      if (!refused || /internal error|Lua VM/.test(error.message)) throw error;
    }
    call('RESET');
  }
}

async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 5));
}

async function replicate(createServer, primary, replDisklessSync) {
  primary.call('CONFIG', 'SET', 'repl-diskless-sync', replDisklessSync);
  const replica = await createServer({ replicaof: `127.0.0.1 ${primary.port}` });
  await until(() => replica.call('INFO', 'replication').includes('master_link_status:up'));
  expect(replica.call('GET', 's'), 'v', 'The replica');
  expect(replica.call('FUNCTION', 'LIST').length, 1, "The replica's libraries");
  await replica.close();
}

async function tourCluster(createCluster) {
  const cluster = await createCluster({ replicas: 1 });
  cluster.call('SET', 's', 'v');
  await cluster.failover(cluster.primaryOf('s'));
  await cluster.moveSlot('s', cluster.nodes[1]);
  await cluster.stop(cluster.nodes[1]);
  await cluster.start(cluster.nodes[1]);
  expect(cluster.call('GET', 's'), 'v', 'The cluster');
  for (const name of ['INFO', 'NODES', 'SHARDS', 'LINKS']) cluster.call('CLUSTER', name);
  await cluster.close();
}

/** Resolves to the name of the backend that served. */
export async function tour({ createServer, createCluster }) {
  const server = await createServer({ replDisklessSyncDelay: 0 });
  runSamples(server);
  for (const diskless of ['yes', 'no']) await replicate(createServer, server, diskless);
  server.restore(server.snapshot());
  await server.restart();
  expect(server.call('EVAL', SCRIPT, 0), '["v"]', 'EVAL after a restart');
  tryEveryCommand(server);
  const [, backend] = /multiplexing_api:(\w+)/.exec(server.call('INFO', 'server'));
  await server.close();
  await tourCluster(createCluster);
  return backend;
}
