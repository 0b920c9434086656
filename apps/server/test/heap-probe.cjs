// The binary, which also answers each message with its heap's size, and whether a collection has run.
const { getHeapStatistics, GCProfiler } = require('node:v8');

let profiler = new GCProfiler();
profiler.start();
process.on('message', () => {
  const collected = profiler.stop().statistics.length > 0;
  profiler = new GCProfiler();
  profiler.start();
  process.send({ used: getHeapStatistics().used_heap_size, collected });
});
require('../bin/tiny-redis-server.cjs');
