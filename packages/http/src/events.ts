import type { ServerResponse } from 'node:http';
import type { EventStream } from './host.ts';
import { MAX_BACKLOG_BYTES } from './limits.ts';

/** Clients and proxies give up on a silent response: Node's `fetch` does after five minutes. */
const HEARTBEAT_MS = 30_000;

/** Server-sent events, on a response whose head has been sent. */
export class Events implements EventStream {
  /** Whether the socket is full. Events then gather here, where they can be counted. */
  private congested = false;
  private backlog = '';
  private backlogBytes = 0;

  constructor(private readonly response: ServerResponse) {
    response.on('drain', () => this.flush());
    response.setTimeout(HEARTBEAT_MS, () => this.write(':\n\n'));
  }

  send(data: string): void {
    this.write(`data: ${data.replace(/\r\n?|\n/g, '\ndata: ')}\n\n`);
  }

  end(): void {
    if (this.congested) this.response.destroy();
    else this.response.end();
  }

  private write(text: string): void {
    const { response } = this;
    if (response.writableEnded || response.destroyed) return;
    if (!this.congested) {
      this.congested = !response.write(text);
    } else if (this.backlogBytes > MAX_BACKLOG_BYTES) {
      response.destroy();
    } else {
      this.backlog += text;
      this.backlogBytes += Buffer.byteLength(text);
    }
  }

  private flush(): void {
    const { backlog } = this;
    this.congested = false;
    this.backlog = '';
    this.backlogBytes = 0;
    if (backlog !== '') this.write(backlog);
  }
}
