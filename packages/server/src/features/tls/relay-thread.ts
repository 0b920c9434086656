import type * as Net from 'node:net';
import type * as Tls from 'node:tls';
import type { MessagePort, Worker } from 'node:worker_threads';
import { monotonicNow } from '@tiny-redis/ae-core/internal';
import { builtin } from '../../base/builtin.ts';
import type { Carrier } from './carrier.ts';
import { startRelay, type Order, type Report } from './relay.ts';

/** The longest that the server waits for the thread to catch up with its orders. */
const SETTLE_MS = 2000;

interface Wiring {
  readonly port: MessagePort;
  /** Counts the batches of reports that the thread has posted. */
  readonly posted: Int32Array;
  /** Counts the batches of orders that it has obeyed. */
  readonly obeyed: Int32Array;
}

/** The thread's whole program, which is passed as text, since the server may read no file. */
function serveRelay(load: (name: string) => unknown, start: typeof startRelay): void {
  const { port, posted, obeyed } = (load('node:worker_threads') as { workerData: Wiring })
    .workerData;
  let outbox: Report[] = [];
  const count = (cell: Int32Array): void => {
    Atomics.add(cell, 0, 1);
    Atomics.notify(cell, 0);
  };
  const flush = (): void => {
    port.postMessage(outbox);
    outbox = [];
    count(posted);
  };
  const obey = start(load('node:net') as typeof Net, load('node:tls') as typeof Tls, (report) => {
    // A message would take along all of the buffer that the bytes lie in.
    if (report.kind === 'data' && report.bytes.length < report.bytes.buffer.byteLength) {
      report.bytes = new Uint8Array(report.bytes);
    }
    if (outbox.push(report) === 1) setImmediate(flush);
  });
  port.on('message', (orders: Order[]) => {
    orders.forEach(obey);
    setImmediate(count, obeyed);
  });
}

function sharedCell(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

/** A relay on a thread of its own. Its sockets work while this thread is in a long command. */
export class RelayThread implements Carrier {
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly posted = sharedCell();
  private readonly obeyed = sharedCell();
  private batches = 0;
  private outbox: Order[] = [];
  /** Reports that came while the server was waiting for others. */
  private inbox: Report[] = [];
  private isDue = false;
  private running = true;

  /** Throws if the runtime forbids threads. */
  constructor(
    private readonly onReport: (report: Report) => void,
    onFault: (error: unknown) => void,
  ) {
    const { MessageChannel, Worker } = builtin('node:worker_threads');
    const { port1, port2 } = new MessageChannel();
    const workerData: Wiring = { port: port2, posted: this.posted, obeyed: this.obeyed };
    const load = '(name) => process.getBuiltinModule?.(name) ?? require(name)';
    this.worker = new Worker(`(${String(serveRelay)})(${load}, ${String(startRelay)})`, {
      eval: true,
      execArgv: [],
      workerData,
      transferList: [port2],
      resourceLimits: { maxYoungGenerationSizeMb: 8, codeRangeSizeMb: 32 },
    });
    this.worker.on('error', (error) => {
      if (this.running) onFault(error);
      this.running = false;
    });
    this.port = port1.on('message', (reports: Report[]) => {
      this.inbox = this.inbox.concat(reports);
      this.deliver();
    });
  }

  send(order: Order): void {
    const isPart = order.kind === 'write' && order.bytes.length < order.bytes.buffer.byteLength;
    this.outbox.push(isPart ? { ...order, bytes: new Uint8Array(order.bytes) } : order);
    this.finishSoon();
  }

  /** Trades messages without Node's loop. */
  readonly exchange = (): void => {
    this.collect();
    this.deliver();
    this.flush();
  };

  /** Keeps the thread for up to `ms`, until there is news of one socket. That of others waits. */
  waitFor(id: number, ms: number): void {
    const seen = Atomics.load(this.posted, 0);
    this.flush();
    this.collect();
    const news = this.inbox.filter((report) => report.id === id);
    if (news.length === 0) return void Atomics.wait(this.posted, 0, seen, ms);
    this.inbox = this.inbox.filter((report) => report.id !== id);
    news.forEach(this.onReport);
  }

  settle(): void {
    this.flush();
    const deadline = monotonicNow() + SETTLE_MS;
    while (this.running && monotonicNow() < deadline) {
      const obeyed = Atomics.load(this.obeyed, 0);
      if (obeyed === this.batches) return;
      Atomics.wait(this.obeyed, 0, obeyed, deadline - monotonicNow());
    }
  }

  close(): void {
    this.settle();
    this.running = false;
    this.port.close();
    void this.worker.terminate();
  }

  private flush(): void {
    const { outbox } = this;
    if (outbox.length === 0) return;
    this.outbox = [];
    this.batches = (this.batches + 1) | 0;
    if (this.running) this.port.postMessage(outbox);
  }

  private collect(): void {
    const { receiveMessageOnPort } = builtin('node:worker_threads');
    for (let next; this.running && (next = receiveMessageOnPort(this.port));) {
      this.inbox = this.inbox.concat(next.message as Report[]);
      this.finishSoon();
    }
  }

  private deliver(): void {
    const { inbox } = this;
    this.inbox = [];
    inbox.forEach(this.onReport);
  }

  /** One message takes all the orders of a turn. */
  private finishSoon(): void {
    if (this.isDue) return;
    this.isDue = true;
    void Promise.resolve().then(() => {
      this.isDue = false;
      this.deliver();
      this.flush();
    });
  }
}
