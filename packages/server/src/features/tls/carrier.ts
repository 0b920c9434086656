import { builtin } from '../../base/builtin.ts';
import { startRelay, type Order, type Report } from './relay.ts';

/** The way to a relay. Orders are obeyed in turn, and the reports about one id come in turn. */
export interface Carrier {
  send(order: Order): void;
  /** Returns once the orders so far have been obeyed. */
  settle(): void;
  close(): void;
}

/** A relay on this thread, whose sockets stand still while a command runs. */
export function localRelay(onReport: (report: Report) => void): Carrier {
  const send = startRelay(builtin('node:net'), builtin('node:tls'), onReport);
  return { send, settle() {}, close() {} };
}
