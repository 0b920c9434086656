/** What `cluster` and its nodes say to each other: a line of JSON each, on a node's input and output. */
import type { Readable } from 'node:stream';
import type { Identity, NodeState } from '@tiny-redis/server/internal';

/** How long a node that has data to save may take to begin its shutdown. */
export const PATIENCE_MS = 10_000;

export type Order =
  /** Settings that JSON cannot hold are in V8's format, as base64. */
  | { kind: 'start'; settings: string }
  | { kind: 'join'; identities: readonly Identity[]; primaries: number }
  | { kind: 'describe' }
  | { kind: 'stop' };

export type Report =
  | { kind: 'log'; line: string }
  | { kind: 'started'; identity: Identity }
  | { kind: 'failed'; message: string }
  | { kind: 'state'; state: NodeState }
  | { kind: 'stopping' }
  | { kind: 'unsaved'; reason: string };

export function readLines(stream: Readable, onLine: (line: string) => void): void {
  let partial = '';
  stream.setEncoding('utf8').on('data', (text: string) => {
    const lines = (partial + text).split('\n');
    partial = lines.pop()!;
    for (const line of lines) onLine(line);
  });
}
