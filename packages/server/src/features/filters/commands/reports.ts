/** The replies of INFO and DEBUG. A `Size` is what Redis would report, structures included. */
import type { Client } from '../../../core/dispatch/client.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { NON_SCALING, totalOf, WIDE_HASH, type BloomPlan } from '../store/bloom-plan.ts';
import { bytesOf, type CuckooPlan } from '../store/cuckoo-plan.ts';

type Figure = readonly [label: string, value: number | null];

function replyValue({ reply }: Client, value: number | null): void {
  if (value === null) reply.null();
  else reply.integer(value);
}

function replyFigures(client: Client, figures: readonly Figure[]): void {
  client.reply.map(figures.length);
  for (const [label, value] of figures) {
    client.reply.simple(label);
    replyValue(client, value);
  }
}

export function bloomInfo(client: Client, { flags, expansion, layers }: BloomPlan): void {
  const { args, reply } = client;
  const figures = new Map<string, Figure>([
    ['capacity', ['Capacity', totalOf(layers, 'capacity')]],
    ['size', ['Size', 32 + 64 * layers.length + totalOf(layers, 'bytes')]],
    ['filters', ['Number of filters', layers.length]],
    ['items', ['Number of items inserted', totalOf(layers, 'items')]],
    ['expansion', ['Expansion rate', flags & NON_SCALING ? null : expansion]],
  ]);
  if (args.count === 2) return replyFigures(client, [...figures.values()]);
  const figure = figures.get(args.keyword(2));
  if (figure === undefined) throw new CommandError('Invalid information value');
  if (reply.protocol === 3) return replyFigures(client, [figure]);
  reply.array(1);
  replyValue(client, figure[1]);
}

/** C's `%g`, for a number between 0 and 1. */
function formatRate(rate: number): string {
  const [digits, exponent] = rate.toExponential(5).split('e-');
  if (!(Number(exponent) > 4)) return String(Number(rate.toPrecision(6)));
  return `${Number(digits)}e-${exponent.padStart(2, '0')}`;
}

export function bloomDebug({ reply }: Client, { flags, layers }: BloomPlan): void {
  reply.array(1 + layers.length);
  reply.bulkText(`size:${totalOf(layers, 'items')}`);
  for (const { bytes, bits, hashes, capacity, items, errorRate } of layers) {
    reply.bulkText(
      `bytes:${bytes} bits:${bits} hashes:${hashes} hashwidth:${flags & WIDE_HASH ? 64 : 32} ` +
        `capacity:${capacity} size:${items} ratio:${formatRate(errorRate)}`,
    );
  }
}

export function cuckooInfo(client: Client, plan: CuckooPlan): void {
  replyFigures(client, [
    ['Size', 40 + 16 * plan.layers + bytesOf(plan)],
    ['Number of buckets', plan.buckets],
    ['Number of filters', plan.layers],
    ['Number of items inserted', plan.items],
    ['Number of items deleted', plan.deletions],
    ['Bucket size', plan.bucketSize],
    ['Expansion rate', plan.expansion],
    ['Max iterations', plan.maxIterations],
  ]);
}

export function cuckooDebug({ reply }: Client, plan: CuckooPlan): void {
  const { bucketSize, buckets, items, deletions, layers, maxIterations, expansion } = plan;
  reply.bulkText(
    `bktsize:${bucketSize} buckets:${buckets} items:${items} deletes:${deletions} ` +
      `filters:${layers} max_iterations:${maxIterations} expansion:${expansion}`,
  );
}
