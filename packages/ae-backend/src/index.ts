export { FAILED, NONE, READABLE, WOULD_BLOCK, WRITABLE, WRITE_ROW } from './contract.js';
export type {
  Backend,
  BackendName,
  ListenOptions,
  SocketAddress,
  SocketBatches,
  Sockets,
  SystemCalls,
} from './contract.js';
