import { NO_ENTRY } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Release } from '../../base/release.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineContainer } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import type { Parts } from './directives.ts';
import { diagnose } from './doctor.ts';
import { datasetPercentage, ratio, reportMemory, type MemoryReport } from './report.ts';
import type { MemoryUsage } from './usage.ts';

type MemoryParts = Parts<'keyspace' | 'config' | 'info' | 'release'>;

/** A count of bytes or keys, a fraction, or a map of more figures. */
type Figure = number | { fraction: number } | Figures;
type Figures = [name: string, figure: Figure][];

const DEFAULT_SAMPLES = 5;
/** A key's slot in a table. */
const SLOT_BYTES = 8;
const REPORT_TIPS = [
  'nondeterministic_output',
  'request_policy:all_shards',
  'response_policy:special',
];

function readSamples(args: Args): number {
  let samples = DEFAULT_SAMPLES;
  for (let i = 3; i < args.count; i += 2) {
    if (!args.is(i, 'samples') || i + 1 === args.count) throw syntaxError();
    samples = args.integer(i + 1);
    if (samples < 0) throw syntaxError();
  }
  return samples;
}

function writeFigures(reply: ReplyWriter, figures: Figures): void {
  reply.map(figures.length);
  for (const [name, figure] of figures) {
    reply.bulkText(name);
    if (typeof figure === 'number') reply.integer(figure);
    else if (Array.isArray(figure)) writeFigures(reply, figure);
    else reply.double(figure.fraction);
  }
}

/** `info` is INFO's text, which has the figures that other features keep. */
function statistics(report: MemoryReport, info: string, release: Release): Figures {
  const { used, peak, keys, allocated, active, resident, rss } = report;
  const field = (name: string): number =>
    Number(new RegExp(`^${name}:(\\d+)`, 'm').exec(info)?.[1] ?? 0);
  const excess = (name: string, outer: number, inner: number): Figures => [
    [`${name}.ratio`, { fraction: ratio(outer, inner) }],
    [`${name}.bytes`, outer - inner],
  ];
  const since = (version: string, ...figures: Figures): Figures =>
    release.has(version) ? figures : [];
  const databases: Figures = report.databases.map(({ id, main, expires, slots }) => [
    `db.${id}`,
    [
      ['overhead.hashtable.main', main],
      ['overhead.hashtable.expires', expires],
      ...since('7.0', ['overhead.hashtable.slot-to-keys', slots]),
    ],
  ]);
  const tables = report.databases.reduce((sum, { main, expires }) => sum + main + expires, 0);
  return [
    ['peak.allocated', peak],
    ['total.allocated', used],
    ['startup.allocated', report.fixed],
    ['replication.backlog', field('mem_replication_backlog')],
    ['clients.slaves', report.clients.replicas],
    ['clients.normal', report.clients.normal],
    ...since('7.0', ['cluster.links', field('mem_cluster_links')]),
    ['aof.buffer', field('aof_buffer_length')],
    ['lua.caches', field('used_memory_scripts_eval')],
    ...since('7.0', ['functions.caches', field('used_memory_functions')]),
    ...since('8.0', ['script.VMs', field('used_memory_vm_total')]),
    ...databases,
    ...since('7.4', ['overhead.db.hashtable.lut', tables], ['overhead.db.hashtable.rehashing', 0]),
    ['overhead.total', report.overhead],
    ...since('7.4', ['db.dict.rehashing.count', 0]),
    ['keys.count', keys],
    ['keys.bytes-per-key', keys === 0 ? 0 : Math.floor(allocated / keys)],
    ['dataset.bytes', report.dataset],
    ['dataset.percentage', { fraction: datasetPercentage(report) }],
    ['peak.percentage', { fraction: 100 * ratio(used, peak) }],
    ['allocator.allocated', allocated],
    ['allocator.active', active],
    ['allocator.resident', resident],
    ...excess('allocator-fragmentation', active, allocated),
    ...excess('allocator-rss', resident, active),
    ...excess('rss-overhead', rss, resident),
    ['fragmentation', { fraction: ratio(rss, used) }],
    ['fragmentation.bytes', rss - used],
  ];
}

export function memoryCommands(parts: MemoryParts, usage: MemoryUsage): CommandSpec[] {
  const { keyspace, config, info } = parts;
  const { heap } = keyspace.storage;
  const since = '4.0.0';

  function report(name: string, summary: string, write: (reply: ReplyWriter) => void): CommandSpec {
    return defineCommand({
      ...{ name: `memory|${name}`, summary, since, arity: 2, tips: REPORT_TIPS },
      run: ({ reply }) => write(reply),
    });
  }

  function describeHeap(): string {
    const totals = `allocated:${heap.used} active:${heap.active} resident:${heap.resident}\n`;
    const classes = [...heap.openSpans()].map(
      ({ blockBytes, spans, freeBlocks }) =>
        `block_bytes:${blockBytes} spans_with_room:${spans} free_blocks:${freeBlocks}\n`,
    );
    return totals + classes.join('');
  }

  return [
    defineContainer({ name: 'memory', summary: 'Looks at the use of memory.', since }),
    defineCommand({
      name: 'memory|usage',
      summary:
        'Returns the bytes that a key takes, judged by some of its elements or, with 0, all.',
      since,
      syntax: 'key [SAMPLES count]',
      arity: -3,
      flags: ['readonly'],
      keys: [keyAt(2, 'RO')],
      run({ args, db, reply }) {
        const samples = readSamples(args);
        const entry = db.find(args.at(2));
        if (entry === NO_ENTRY) return reply.null();
        const slots = db.entries.hasExpiry(entry) ? 2 : 1;
        reply.integer(db.values.memoryOf(entry, samples) + slots * SLOT_BYTES);
      },
    }),
    report('stats', 'Breaks the use of memory down.', (reply) => {
      const figures = reportMemory(parts, usage);
      writeFigures(
        reply,
        statistics(figures, info.report(['memory', 'persistence']), parts.release),
      );
    }),
    report('doctor', 'Says in words where memory is being wasted.', (reply) =>
      reply.verbatim(diagnose(reportMemory(parts, usage), config.values.activedefrag)),
    ),
    report('malloc-stats', "Lists the allocator's free blocks by size.", (reply) =>
      reply.verbatim(describeHeap()),
    ),
    defineCommand({
      name: 'memory|purge',
      summary: 'Gives free pages back to the system now.',
      since,
      arity: 2,
      tips: ['request_policy:all_shards', 'response_policy:all_succeeded'],
      run({ reply }) {
        do heap.trim();
        while (heap.resident > heap.active);
        reply.ok();
      },
    }),
  ];
}
