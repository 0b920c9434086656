// The contract between this package and whoever serves it.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';

export type Handler = (request: IncomingMessage, response: ServerResponse) => void;

export interface HandlerOptions {
  /** What every request for data must bring. */
  readonly token: string;
  /** Opens a RESP2 connection for one request. It is destroyed when the response ends. */
  readonly connect: (request: IncomingMessage) => Duplex;
  /** The names that `Host` may give, besides loopback and the address that was connected to. */
  readonly hosts?: readonly string[];
}

/** What the tiny-redis server adds. */
export interface Host extends HandlerOptions {
  readonly routes?: readonly Route[];
  /** The name in lower case that a command had before `rename-command` gave it this one. */
  readonly declaredName?: (name: string) => string | undefined;
  /** Hears of an exception that is no fault of the request. */
  readonly onFault?: (error: unknown) => void;
}

/** A word of a command. Text is sent as UTF-8. */
export type Word = string | number | Uint8Array;

/** A RESP2 reply. An integer is a bigint only past 2^53, and an error is only ever nested. */
export type Reply = Buffer | number | bigint | null | Error | Reply[];

/** One client of the server, whose commands pass ordinary dispatch. */
export interface Session {
  /** What `connect` returned. */
  readonly stream: Duplex;
  /** An error reply rejects, and becomes the response unless it is caught. Calls may overlap. */
  call(...words: Word[]): Promise<Reply>;
  /** The next reply that no call awaits, as after MONITOR. It rejects once the client has gone. */
  next(): Promise<Reply>;
}

/** A response of server-sent events. A reader that falls too far behind is dropped. */
export interface EventStream {
  /** Sends one event. Each line of `data` becomes a `data:` line. */
  send(data: string): void;
  end(): void;
}

/** One request, which has passed the guards, and its response. */
export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly query: URLSearchParams;
  /** The request's client. The first call connects, and throws if the server turns it away. */
  session(): Session;
  /** Ends the response with a status of 200. */
  send(type: string, body: string | Uint8Array, headers?: Readonly<Record<string, string>>): void;
  json(value: unknown): void;
  /** Ends the response with `{"error": message}`. */
  fail(status: number, message: string): void;
  /** Begins a response that stays open after the route has returned. */
  events(): EventStream;
  /** Called once, when the response has ended, its reader has gone or the server closes. */
  onClose(listener: () => void): void;
}

/** Answers GET and HEAD of one path. Any path that no route has is taken for a command. */
export interface Route {
  /** `/`, or a path that no command can have, such as `/_/keys`. */
  readonly path: string;
  /** It holds no data, and so needs no token. */
  readonly open?: boolean;
  handle(exchange: Exchange): void | Promise<void>;
}
