import { parentPort, workerData } from 'node:worker_threads';

const { createServer } = await import(workerData.entry);
const redis = await createServer({ backend: workerData.backend });
parentPort.postMessage(redis.port);
