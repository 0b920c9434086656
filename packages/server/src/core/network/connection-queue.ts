import type { Connection } from './connection.ts';

/** First in, first out. It keeps its array, so steady use allocates nothing. */
export class ConnectionQueue {
  private readonly items: (Connection | undefined)[] = [];
  private head = 0;
  private tail = 0;

  get length(): number {
    return this.tail - this.head;
  }

  push(connection: Connection): void {
    this.items[this.tail++] = connection;
  }

  peek(index: number): Connection | undefined {
    return index < this.length ? this.items[this.head + index] : undefined;
  }

  shift(): Connection | undefined {
    if (this.head === this.tail) return undefined;
    const connection = this.items[this.head];
    this.items[this.head++] = undefined;
    if (this.head === this.tail) this.head = this.tail = 0;
    return connection;
  }
}
