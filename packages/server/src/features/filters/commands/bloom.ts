import { NO_ENTRY, NO_REF, type EntryRef } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { arityError, CommandError } from '../../../core/dispatch/errors.ts';
import type { Name } from '../declarations.ts';
import type { FilterSettings } from '../directives.ts';
import { readHeader } from '../formats/bloom.ts';
import { HEADER_POSITION, spotAt } from '../formats/chunks.ts';
import { EXACT_SIZE, isSound, NON_SCALING, planFilter } from '../store/bloom-plan.ts';
import { totalOf, WIDE_HASH } from '../store/bloom-plan.ts';
import type { Blooms } from '../store/blooms.ts';
import { ADDED, FULL, MOST_LAYER_BYTES } from '../store/layers.ts';
import { defaultOptions, insertOptions, reserveOptions } from './bloom-options.ts';
import type { BloomOptions } from './bloom-options.ts';
import { NO_MEMORY, NOT_FOUND, type FilterKeys } from './filter-keys.ts';
import { bloomDebug, bloomInfo } from './reports.ts';

const BAD_DATA = 'ERR received bad data';

function failureOf(outcome: number): string {
  return outcome === FULL ? 'ERR non scaling filter is full' : 'ERR problem inserting into filter';
}

export function bloomCommands(
  keys: FilterKeys<Blooms>,
  settings: FilterSettings,
): Record<Name & `bf.${string}`, (client: Client) => void> {
  const { store } = keys;

  function create(client: Client, options: BloomOptions): EntryRef {
    const { capacity, errorRate, expansion, scales } = options;
    const flags = EXACT_SIZE | WIDE_HASH | (scales && expansion > 0 ? 0 : NON_SCALING);
    const plan = planFilter(capacity, errorRate, { flags, expansion });
    const [layer] = plan.layers;
    if (!isSound(layer)) {
      const isTooLarge = layer.bytes > MOST_LAYER_BYTES && layer.errorRate > 0;
      throw new CommandError(isTooLarge ? NO_MEMORY : 'ERR could not create filter');
    }
    return keys.create(client, layer.bytes, () => store.build(plan));
  }

  function findOrCreate(client: Client): EntryRef {
    const entry = keys.findForWrite(client);
    return entry === NO_ENTRY ? create(client, defaultOptions(settings)) : entry;
  }

  /** As in Redis, the reply ends at the item that finds the filter full. */
  function addMany(client: Client, entry: EntryRef, first: number): void {
    keys.addMany(client, entry, first, true, (outcome) => {
      if (outcome < 0) client.reply.error(failureOf(outcome));
      else client.reply.boolean(outcome === ADDED);
      return outcome !== FULL;
    });
  }

  function loadHeader(client: Client): void {
    const plan = readHeader(client.args.at(3));
    if (plan === undefined) throw new CommandError(BAD_DATA);
    keys.create(client, totalOf(plan.layers, 'bytes'), () => store.build(plan));
    keys.confirmCreation(client);
  }

  return {
    'bf.reserve'(client) {
      const options = reserveOptions(client.args, settings);
      keys.requireVacancy(client);
      create(client, options);
      keys.confirmCreation(client);
    },

    'bf.add'(client) {
      const outcome = keys.addOne(client, findOrCreate(client), true);
      if (outcome < 0) throw new CommandError(failureOf(outcome));
      client.reply.boolean(outcome === ADDED);
    },

    'bf.madd': (client) => addMany(client, findOrCreate(client), 2),

    'bf.insert'(client) {
      const { options, creates, first } = insertOptions(client.args, settings);
      const entry = keys.findForWrite(client);
      if (entry === NO_ENTRY && !creates) throw new CommandError(NOT_FOUND);
      addMany(client, entry === NO_ENTRY ? create(client, options) : entry, first);
    },

    'bf.exists': (client) => keys.answerOne(client),
    'bf.mexists': (client) => keys.answerEach(client),

    'bf.card'(client) {
      const handle = keys.read(client);
      client.reply.integer(handle === NO_REF ? 0 : store.sizeOf(handle));
    },

    'bf.info'(client) {
      if (client.args.count > 3) throw arityError('bf.info');
      bloomInfo(client, store.planOf(keys.readExisting(client)));
    },

    'bf.debug': (client) => bloomDebug(client, store.planOf(keys.readExisting(client))),

    'bf.scandump'(client) {
      const { args, reply } = client;
      const handle = keys.readExisting(client);
      const position = args.integer(2, 'Second argument must be numeric');
      if (keys.replyChunk(client, handle, position)) return;
      reply.array(2);
      reply.integer(0);
      reply.bulkText('');
    },

    'bf.loadchunk'(client) {
      const { args, db, reply } = client;
      const position = args.integer(2, 'ERR Second argument must be numeric');
      const entry = keys.findForWrite(client);
      if (entry === NO_ENTRY) {
        if (position === HEADER_POSITION) return loadHeader(client);
        throw new CommandError(NOT_FOUND);
      }
      const handle = db.entries.handleOf(entry);
      const chunk = args.at(3);
      if (position <= 0 || position < chunk.length) throw new CommandError(BAD_DATA);
      const spot = spotAt(store, handle, position - chunk.length);
      if (spot === undefined) throw new CommandError('ERR invalid offset - no link found');
      if (chunk.length > spot.rest.length) {
        throw new CommandError('ERR invalid chunk - Too big for current filter');
      }
      store.overwrite(handle, spot.layer, spot.offset, chunk);
      keys.commit(client);
      reply.ok();
    },
  };
}
