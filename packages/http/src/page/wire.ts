// What the server sends to the page, as JSON. Times are milliseconds.

/** The start of a key, value or argument, with a character for each byte, and its whole length. */
export interface Bytes {
  readonly head: string;
  readonly length: number;
}

export interface KeyFacts {
  readonly type: string;
  readonly encoding: string;
  /** A string's bytes, or a collection's elements. */
  readonly size: number;
  readonly memory: number;
  readonly ttl: number | null;
}

/** How far a walk of the keys has come. It has ended if there is no `next`. */
export interface Walk {
  readonly next?: string;
  /** The share of the database that lies behind it. */
  readonly progress: number;
}

/** `/_/keys?db&prefix&from` */
export interface KeyPage extends Walk {
  /** A key that the user may not read has no facts. */
  readonly keys: readonly { readonly name: Bytes; readonly facts?: KeyFacts }[];
}

/** `/_/prefixes?db&prefix&from`: the keys that were met, by their part up to the next colon. */
export interface PrefixCounts extends Walk {
  readonly counts: readonly (readonly [part: string, keys: number])[];
}

/** The part of a string or a JSON document has no columns, and one cell. */
export interface ValuePart {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Bytes[])[];
  /** For each row, if any of them expires. */
  readonly ttls?: readonly (number | null)[];
  readonly next?: string;
  /** Why there are no rows, or what to know about them. */
  readonly note?: string;
}

/** `/_/value?db&key&from` */
export interface ValuePage extends ValuePart {
  readonly facts: KeyFacts;
}

export interface Call {
  readonly time: number;
  readonly client: string;
  /** The first few of `wordCount`. */
  readonly words: readonly Bytes[];
  readonly wordCount: number;
  /** Null for a command that has blocked. */
  readonly ms: number | null;
}

export type Split = [
  waiting: number,
  reading: number,
  commands: number,
  timers: number,
  writing: number,
];

export interface LoopReport {
  readonly count: number;
  readonly total: Split;
  /** The iteration with the most work. */
  readonly longest: Split;
  /** Oldest first. */
  readonly latest: readonly Split[];
}

export interface Figures {
  /** The first frame has no rate. */
  readonly rate?: number;
  readonly memory: number;
  readonly clients: number;
  readonly databases: readonly (readonly [id: number, keys: number])[];
  readonly loop: LoopReport;
}

/** An event of `/_/live`: what has happened since the last. A part that ACLs deny is null. */
export interface Frame {
  readonly ms: number;
  readonly figures: Figures | null;
  readonly feed: { readonly calls: readonly Call[]; readonly missed: number } | null;
  /** Newest first, and left out while it is unchanged. */
  readonly slowLog?: readonly Call[] | null;
}
