import { NO_ENTRY, NO_REF, type EntryRef } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { Name } from '../declarations.ts';
import type { FilterSettings } from '../directives.ts';
import { HEADER_POSITION, spotAt } from '../formats/chunks.ts';
import { HEADER_BYTES, readHeader } from '../formats/cuckoo.ts';
import { bytesOf, type CuckooPlan } from '../store/cuckoo-plan.ts';
import type { Cuckoos } from '../store/cuckoos.ts';
import { ADDED, FULL } from '../store/layers.ts';
import { defaultPlan, insertOptions, reservePlan } from './cuckoo-options.ts';
import { NOT_FOUND, type FilterKeys } from './filter-keys.ts';
import { cuckooDebug, cuckooInfo } from './reports.ts';

const INVALID_POSITION = 'Invalid position';

export function cuckooCommands(
  keys: FilterKeys<Cuckoos>,
  settings: FilterSettings,
): Record<Name & `cf.${string}`, (client: Client) => void> {
  const { store } = keys;

  function create(client: Client, plan: CuckooPlan): EntryRef {
    return keys.create(client, bytesOf(plan), () => store.build(plan));
  }

  /** As in Redis, the number of layers is judged once, so a command's items may take it further. */
  function openForItems(client: Client, creates: boolean, capacity?: number): EntryRef {
    let entry = keys.findForWrite(client);
    if (entry === NO_ENTRY && !creates) throw new CommandError(NOT_FOUND);
    const layers = entry === NO_ENTRY ? 1 : store.layersOf(client.db.entries.handleOf(entry));
    if (layers >= settings.cfMaxExpansions && !client.servesReplay) {
      throw new CommandError('Maximum expansions reached');
    }
    if (entry === NO_ENTRY) entry = create(client, defaultPlan(settings, capacity));
    return entry;
  }

  function add(client: Client, once: boolean): void {
    const outcome = keys.addOne(client, openForItems(client, true), once);
    if (outcome >= 0) return client.reply.boolean(outcome === ADDED);
    throw new CommandError(outcome === FULL ? 'Filter is full' : 'ERR Insufficient memory');
  }

  function insert(client: Client, command: string, once: boolean): void {
    const { args, reply } = client;
    const least = client.servesReplay ? 1 : 2 * settings.cfBucketSize;
    const { capacity, creates, first } = insertOptions(args, command, least);
    keys.addMany(client, openForItems(client, creates, capacity), first, once, (outcome) => {
      if (once || reply.protocol === 2) reply.integer(Math.max(outcome, -1));
      else reply.boolean(outcome === ADDED);
      return true;
    });
  }

  function loadHeader(client: Client): void {
    keys.requireVacancy(client);
    const header = client.args.at(3);
    if (header.length !== HEADER_BYTES) throw new CommandError('Invalid header');
    const plan = readHeader(header);
    if (plan === undefined) throw new CommandError("Couldn't create filter!");
    create(client, plan);
    keys.confirmCreation(client);
  }

  return {
    'cf.reserve'(client) {
      const plan = reservePlan(client.args, settings);
      keys.requireVacancy(client);
      create(client, plan);
      keys.confirmCreation(client);
    },

    'cf.add': (client) => add(client, false),
    'cf.addnx': (client) => add(client, true),
    'cf.insert': (client) => insert(client, 'cf.insert', false),
    'cf.insertnx': (client) => insert(client, 'cf.insertnx', true),
    'cf.exists': (client) => keys.answerOne(client),
    'cf.mexists': (client) => keys.answerEach(client),

    'cf.count'(client) {
      const handle = keys.readIfFilter(client);
      client.reply.integer(handle === NO_REF ? 0 : store.count(handle, client.args.at(2)));
    },

    'cf.del'(client) {
      const removed = store.remove(keys.editExisting(client, 'Not found'), client.args.at(2));
      if (removed) keys.commit(client);
      client.reply.boolean(removed);
    },

    'cf.compact'(client) {
      store.compact(keys.editExisting(client, 'Cuckoo filter was not found'), true);
      keys.commit(client);
      client.reply.ok();
    },

    'cf.info': (client) => cuckooInfo(client, store.planOf(keys.readExisting(client))),
    'cf.debug': (client) => cuckooDebug(client, store.planOf(keys.readExisting(client))),

    'cf.scandump'(client) {
      const { args, reply } = client;
      const position = args.natural(2, INVALID_POSITION);
      const handle = keys.readExisting(client);
      // As in Redis, an empty filter has not even a header.
      if (store.sizeOf(handle) > 0 && keys.replyChunk(client, handle, position)) return;
      reply.array(2);
      reply.integer(0);
      reply.null();
    },

    'cf.loadchunk'(client) {
      const { args, db, reply } = client;
      const position = args.integer(2, INVALID_POSITION);
      if (position === 0) throw new CommandError(INVALID_POSITION);
      if (position === HEADER_POSITION) return loadHeader(client);
      const entry = keys.findForWrite(client);
      if (entry === NO_ENTRY) throw new CommandError(NOT_FOUND);
      const handle = db.entries.handleOf(entry);
      const chunk = args.at(3);
      const spot = spotAt(store, handle, position - chunk.length);
      if (spot === undefined || chunk.length === 0 || chunk.length > spot.rest.length) {
        throw new CommandError("Couldn't load chunk!");
      }
      store.overwrite(handle, spot.layer, spot.offset, chunk);
      keys.commit(client);
      reply.ok();
    },
  };
}
