/**
 * Up to where a collection stays packed, named after Redis's directives. The owner may change them
 * at any time; a collection notices when it is next written to.
 */
export interface EncodingLimits {
  readonly hashMaxListpackEntries: number;
  readonly hashMaxListpackValue: number;
  readonly setMaxIntsetEntries: number;
  readonly setMaxListpackEntries: number;
  readonly setMaxListpackValue: number;
  readonly zsetMaxListpackEntries: number;
  readonly zsetMaxListpackValue: number;
  /** Elements per block, or from -1 to -5, a block size from 4 KB to 64 KB. */
  readonly listMaxListpackSize: number;
  readonly streamNodeMaxBytes: number;
  readonly streamNodeMaxEntries: number;
  /** What a stream takes as its own when it first gets an idempotent id. */
  readonly streamIdmpDuration: number;
  readonly streamIdmpMaxsize: number;
}

export const DEFAULT_LIMITS: EncodingLimits = {
  hashMaxListpackEntries: 512,
  hashMaxListpackValue: 64,
  setMaxIntsetEntries: 512,
  setMaxListpackEntries: 128,
  setMaxListpackValue: 64,
  zsetMaxListpackEntries: 128,
  zsetMaxListpackValue: 64,
  listMaxListpackSize: -2,
  streamNodeMaxBytes: 4096,
  streamNodeMaxEntries: 100,
  streamIdmpDuration: 100,
  streamIdmpMaxsize: 100,
};
