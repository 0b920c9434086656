import { StreamId, type Storage, type Stream } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Part } from '../../core/dispatch/effects.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { readId } from './ids.ts';
import { needOf, policyAt, type Policy } from './references.ts';

const NOT_GIVEN = -1;
/** Without a LIMIT, `~` takes about this many blocks at a time, and at most so many entries. */
const DEFAULT_BLOCKS = 100;
const MAX_DEFAULT_LIMIT = 1_000_000;

function misuse(problem: string): CommandError {
  return new CommandError(`ERR syntax error, ${problem}`);
}

/** The trimming options of the running XADD or XTRIM. */
export class Trimming {
  private approximate = false;
  private byLength = false;
  private maxLength = 0;
  private readonly minId = new StreamId();
  private limit = NOT_GIVEN;
  private thresholdAt = NOT_GIVEN;
  private strategyAt = NOT_GIVEN;
  private policy: Policy = 'keepref';
  private policyAt = NOT_GIVEN;
  /** Whether the policy made the outcome differ from that of a plain trim to the same length. */
  private policyMattered = false;
  private readonly limitsAt: number[] = [];

  constructor(private readonly storage: Storage) {}

  reset(): void {
    if (this.limit !== NOT_GIVEN) this.limitsAt.length = 0;
    this.limit = this.thresholdAt = this.policyAt = NOT_GIVEN;
    this.approximate = this.policyMattered = false;
    this.policy = 'keepref';
  }

  /** Reads an option at `index`, and returns the index after it: the same one if there is none. */
  readOption(client: Client, index: number): number {
    const { args } = client;
    const policy = this.policyAt === NOT_GIVEN ? policyAt(args, index) : undefined;
    if (policy !== undefined && client.knows('8.2')) {
      this.policy = policy;
      this.policyAt = index;
      return index + 1;
    }
    if (index + 1 >= args.count) return index;
    if (args.is(index, 'limit')) {
      const limit = args.integer(index + 1);
      if (limit < 0) throw new CommandError('ERR The LIMIT argument must be >= 0.');
      this.limit = limit;
      this.limitsAt.push(index, index + 1);
      return index + 2;
    }
    const byLength = args.is(index, 'maxlen');
    if (!byLength && !args.is(index, 'minid')) return index;
    if (this.thresholdAt !== NOT_GIVEN) {
      throw misuse('MAXLEN and MINID options at the same time are not compatible');
    }
    let at = index + 1;
    if (at + 1 < args.count) {
      this.approximate = args.is(at, '~');
      if (this.approximate || args.is(at, '=')) at++;
    }
    this.byLength = byLength;
    this.strategyAt = index;
    this.thresholdAt = at;
    if (!byLength) readId(args, at, this.minId);
    else if ((this.maxLength = args.integer(at)) < 0) {
      throw new CommandError('ERR The MAXLEN argument must be >= 0.');
    }
    return at + 1;
  }

  /** Checks that the options go together. Redis itself logs and replicates LIMIT beside `=`. */
  check(required: boolean, replaying: boolean): void {
    if (this.thresholdAt === NOT_GIVEN) {
      if (this.limit > 0) {
        throw misuse('LIMIT cannot be used without specifying a trimming strategy');
      }
      if (required) throw misuse('XTRIM must be called with a trimming strategy');
    }
    if (this.limit !== NOT_GIVEN && !this.approximate && !replaying) {
      throw misuse('LIMIT cannot be used without the special ~ option');
    }
  }

  /** Reads all of an XTRIM. */
  read(client: Client): void {
    const { args, replaying } = client;
    this.reset();
    for (let index = 2; index < args.count;) {
      const next = this.readOption(client, index);
      if (next === index) throw syntaxError();
      index = next;
    }
    this.check(true, replaying);
  }

  /** Returns how many entries went. */
  apply(stream: Stream): number {
    if (this.thresholdAt === NOT_GIVEN) return 0;
    const keep = this.byLength ? this.maxLength : this.minId;
    const limit = this.approximate ? this.mostRemoved : Infinity;
    if (this.policy === 'keepref') return stream.trim(keep, this.approximate, limit);
    return this.policy === 'acked'
      ? this.trimAcked(stream, keep, limit)
      : this.trimWithReferences(stream, keep, limit);
  }

  private get mostRemoved(): number {
    const perBlock = this.storage.limits.streamNodeMaxEntries || 100;
    const usual = Math.min(DEFAULT_BLOCKS * perBlock, MAX_DEFAULT_LIMIT);
    return this.limit === NOT_GIVEN ? usual : this.limit || Infinity;
  }

  private trimAcked(stream: Stream, keep: number | StreamId, limit: number): number {
    let passed = false;
    return stream.trimEach(keep, limit, (id) => {
      const need = needOf(stream, id);
      if (need === 'unread') return 'stop';
      if (need === 'pending') passed = true;
      else this.policyMattered ||= passed;
      return need === 'pending' ? 'pass' : 'remove';
    });
  }

  private trimWithReferences(stream: Stream, keep: number | StreamId, limit: number): number {
    const { groups } = stream;
    return stream.trimEach(keep, limit, (id) => {
      for (let rank = 0; rank < groups.size; rank++) {
        if (groups.at(rank).acknowledge(id)) this.policyMattered = true;
      }
      return 'remove';
    });
  }

  /**
   * The request's words with `~` made exact, since another server's blocks may end elsewhere.
   * LIMIT is left out, because it is an error beside `=`. So is a policy that made no difference,
   * which Redis 7 would refuse.
   */
  exactWords(words: Part[], stream: Stream): Part[] {
    const hasPolicy = this.policy !== 'keepref' && this.thresholdAt !== NOT_GIVEN;
    if (this.approximate) words[this.thresholdAt - 1] = '=';
    if (hasPolicy) {
      words[this.strategyAt] = 'MAXLEN';
      words[this.thresholdAt] = stream.length;
    } else if (this.approximate) {
      const first = stream.length > 0 ? stream.firstId : new StreamId().setMax();
      words[this.thresholdAt] = this.byLength ? stream.length : first.toString();
    }
    if (this.limit === NOT_GIVEN && this.policyAt === NOT_GIVEN) return words;
    const dropped = new Set(this.approximate ? this.limitsAt : []);
    if (!this.policyMattered) dropped.add(this.policyAt);
    return words.filter((_, index) => !dropped.has(index));
  }
}
