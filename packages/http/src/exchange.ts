import type { IncomingMessage, ServerResponse } from 'node:http';
import { Events } from './events.ts';
import { ALLOWED_METHODS } from './guards.ts';
import type { EventStream, Exchange, Host } from './host.ts';
import { inMegabytes, MAX_BODY_BYTES } from './limits.ts';
import { Refusal } from './refusal.ts';
import { StreamSession } from './session.ts';

type Headers = Readonly<Record<string, string>>;

export const JSON_TYPE = 'application/json; charset=utf-8';

const ALWAYS: Headers = { 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'nosniff' };
const BY_STATUS: Readonly<Record<number, Headers | undefined>> = {
  401: { 'WWW-Authenticate': 'Bearer' },
  405: { Allow: ALLOWED_METHODS },
};

/** One request and its response. Whatever it opens is closed with the response. */
export class HttpExchange implements Exchange {
  /** As it was sent: a segment such as `..` may be a key. */
  readonly path: string;
  readonly search: string;
  readonly query: URLSearchParams;

  private readonly socket: IncomingMessage['socket'];
  private opened: StreamSession | undefined = undefined;
  private stream: Events | undefined = undefined;
  /** Until it closes. */
  private listeners: (() => void)[] | undefined = [];

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly host: Host,
  ) {
    const { url = '/', socket } = request;
    this.socket = socket;
    [this.path] = url.split('?', 1);
    this.search = url.slice(this.path.length + 1);
    this.query = new URLSearchParams(this.search);
    // A response that is queued behind another hears nothing of its socket.
    socket.setMaxListeners(0).on('close', this.close);
    response.on('close', this.close);
  }

  session(): StreamSession {
    if (this.opened !== undefined) return this.opened;
    if (this.listeners === undefined) throw new Refusal(400, 'ERR the request has ended');
    const stream = this.host.connect(this.request);
    this.onClose(() => stream.destroy());
    return (this.opened = new StreamSession(stream));
  }

  /** Past the limit the rest is thrown away, so that a client which is still sending can hear why. */
  body(): Promise<Buffer> {
    const { request } = this;
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let length = 0;
      const refuse = (): void => {
        const limit = inMegabytes(MAX_BODY_BYTES);
        chunks.length = 0;
        reject(new Refusal(413, `ERR max request size exceeded: the limit is ${limit}`));
      };
      if (Number(request.headers['content-length']) > MAX_BODY_BYTES) return refuse();
      request.on('data', (chunk: Buffer) => {
        if (length > MAX_BODY_BYTES) return;
        chunks.push(chunk);
        length += chunk.length;
        if (length > MAX_BODY_BYTES) refuse();
      });
      request.on('end', () => resolve(Buffer.concat(chunks.splice(0))));
      this.onClose(() => reject(new Refusal(400, 'ERR the request has ended')));
    });
  }

  send(type: string, body: string | Uint8Array, headers?: Headers): void {
    this.respond(200, type, body, headers);
  }

  json(value: unknown): void {
    this.send(JSON_TYPE, JSON.stringify(value));
  }

  fail(status: number, message: string): void {
    if (this.stream !== undefined) return this.stream.end();
    this.respond(status, JSON_TYPE, JSON.stringify({ error: message }));
  }

  events(): EventStream {
    const { request, response } = this;
    response.writeHead(200, { ...ALWAYS, 'Content-Type': 'text/event-stream' });
    response.flushHeaders();
    this.stream = new Events(response);
    if (request.method === 'HEAD') this.stream.end();
    return this.stream;
  }

  onClose(listener: () => void): void {
    if (this.listeners === undefined) listener();
    else this.listeners.push(listener);
  }

  respond(status: number, type: string, body: string | Uint8Array, more?: Headers): void {
    const { response } = this;
    if (response.headersSent || this.listeners === undefined) return;
    const length = Buffer.byteLength(body);
    response.writeHead(status, {
      ...ALWAYS,
      'Content-Type': type,
      'Content-Length': length,
      ...BY_STATUS[status],
      ...more,
    });
    response.end(body);
    // What the client holds, such as a WATCH, need not wait for a slow reader.
    this.close();
  }

  private readonly close = (): void => {
    const { listeners = [] } = this;
    this.listeners = undefined;
    this.socket.off('close', this.close);
    for (const listener of listeners) listener();
  };
}
