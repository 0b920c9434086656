import { NO_REF, type Ref } from '@tiny-redis/keyspace/internal';
import { humanBytes, type Fields } from '../../core/info.ts';
import { residentBytes, totalmem } from '../../base/system.ts';
import type { Parts } from './directives.ts';
import type { MemoryUsage } from './usage.ts';

/** Where the memory is at one moment, in bytes. */
export interface MemoryReport {
  readonly used: number;
  /** The part of `used` that `maxmemory` does not limit. */
  readonly exempt: number;
  readonly peak: number;
  readonly fixed: number;
  /** All that lies outside the store, the databases' tables, and what clients listen to. */
  readonly overhead: number;
  readonly dataset: number;
  readonly keys: number;
  readonly databases: readonly { id: number; main: number; expires: number; slots: number }[];
  readonly clients: { readonly replicas: number; readonly normal: number };
  /** The heap's live blocks, the pages that hold them, and those with the free ones it keeps. */
  readonly allocated: number;
  readonly active: number;
  readonly resident: number;
  /** The whole process. */
  readonly rss: number;
}

export function ratio(part: number, whole: number): number {
  return whole === 0 ? 1 : part / whole;
}

export function datasetPercentage({ dataset, allocated }: MemoryReport): number {
  return allocated === 0 ? 0 : (100 * dataset) / allocated;
}

export function reportMemory({ keyspace }: Parts<'keyspace'>, usage: MemoryUsage): MemoryReport {
  const { heap, tables } = keyspace.storage;
  const bytesOf = (table: Ref): number => (table === NO_REF ? 0 : tables.measure(table).bytes);
  const filled = keyspace.databases.filter(({ size }) => size > 0);
  const databases = filled.map(({ id, index }) => {
    const slots = index.slots?.bytes ?? 0;
    return { id, main: bytesOf(index.all), expires: bytesOf(index.expiring), slots };
  });
  const { exempt } = usage;
  usage.measure(exempt);
  const { peak, fixed } = usage;
  const used = usage.limited + exempt;
  const outside = used - heap.used + keyspace.storage.relationBytes;
  const overhead = databases.reduce((sum, db) => sum + db.main + db.expires + db.slots, outside);
  return {
    ...{ used, exempt, peak, fixed, overhead, databases },
    dataset: used - overhead,
    keys: filled.reduce((sum, { size }) => sum + size, 0),
    clients: usage.clientBytes(),
    allocated: heap.used,
    active: heap.active,
    resident: heap.resident,
    rss: residentBytes(),
  };
}

function sized(name: string, bytes: number): Fields {
  return { [name]: bytes, [`${name}_human`]: humanBytes(bytes) };
}

function excess(name: string, outer: number, inner: number): Fields {
  return { [`${name}_ratio`]: ratio(outer, inner).toFixed(2), [`${name}_bytes`]: outer - inner };
}

/** INFO's Memory section. */
export function memoryFields(parts: Parts<'keyspace' | 'config'>, usage: MemoryUsage): Fields {
  const report = reportMemory(parts, usage);
  const { used, peak, allocated, active, resident, rss, clients } = report;
  const { maxmemory, maxmemoryPolicy } = parts.config.values;
  const { reclaimer } = parts.keyspace.storage;
  return {
    ...sized('used_memory', used),
    ...sized('used_memory_rss', rss),
    ...sized('used_memory_peak', peak),
    used_memory_peak_time: Math.floor(usage.peakTime / 1000),
    used_memory_peak_perc: `${(100 * ratio(used, peak)).toFixed(2)}%`,
    used_memory_overhead: report.overhead,
    used_memory_startup: report.fixed,
    used_memory_dataset: report.dataset,
    used_memory_dataset_perc: `${datasetPercentage(report).toFixed(2)}%`,
    allocator_allocated: allocated,
    allocator_active: active,
    allocator_resident: resident,
    ...sized('total_system_memory', totalmem()),
    ...sized('maxmemory', maxmemory),
    maxmemory_policy: maxmemoryPolicy,
    ...excess('allocator_frag', active, allocated),
    ...excess('allocator_rss', resident, active),
    ...excess('rss_overhead', rss, resident),
    ...excess('mem_fragmentation', rss, used),
    mem_not_counted_for_evict: report.exempt,
    mem_clients_slaves: clients.replicas,
    mem_clients_normal: clients.normal,
    mem_cluster_links: 0,
    mem_allocator: 'tiny-redis',
    // A table's segment is resized in one step, so none is ever halfway.
    mem_overhead_db_hashtable_rehashing: 0,
    lazyfree_pending_objects: reclaimer.pending,
    lazyfreed_objects: reclaimer.reclaimed,
  };
}
