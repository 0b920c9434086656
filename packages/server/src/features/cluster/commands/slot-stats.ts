import type { Args } from '../../../core/dispatch/args.ts';
import { subcommandError } from '../../../core/dispatch/command-table.ts';
import { CommandError, syntaxError } from '../../../core/dispatch/errors.ts';
import { intersect, SLOT_COUNT, slotsIn, type SlotRanges } from '../model/slot-ranges.ts';
import type { ClusterView } from '../model/view.ts';
import type { Metric, SlotStatistics } from '../slots/statistics.ts';
import { readSlot } from './arguments.ts';
import type { Handlers } from './declarations.ts';

const BAD_LIMIT = `ERR Limit has to lie in between 1 and ${SLOT_COUNT} (maximum number of slots).`;

function inRange(args: Args, served: SlotRanges): number[] {
  const [first, last] = [readSlot(args, 3), readSlot(args, 4)];
  if (first > last) {
    throw new CommandError(
      `ERR Start slot number ${first} is greater than end slot number ${last}`,
    );
  }
  return [...slotsIn(intersect(served, [[first, last]]))];
}

function inOrder(args: Args, served: SlotRanges, metric: Metric | undefined): number[] {
  if (metric === undefined) throw new CommandError('ERR Unrecognized sort metric for ORDERBY.');
  let limit: number | undefined;
  let direction: number | undefined;
  for (let i = 4; i < args.count; i++) {
    let isRepeat: boolean;
    if (args.is(i, 'limit') && i + 1 < args.count) {
      isRepeat = limit !== undefined;
      limit = args.integerIn(++i, 1, SLOT_COUNT, BAD_LIMIT);
    } else if (args.is(i, 'asc') || args.is(i, 'desc')) {
      isRepeat = direction !== undefined;
      direction = args.is(i, 'asc') ? 1 : -1;
    } else {
      throw syntaxError();
    }
    if (isRepeat) throw new CommandError('ERR Multiple filters of the same type are disallowed.');
  }
  const ranks = new Float64Array(SLOT_COUNT);
  const slots = [...slotsIn(served)];
  for (const slot of slots) ranks[slot] = metric(slot) * (direction ?? -1);
  return slots.sort((a, b) => ranks[a] - ranks[b] || a - b).slice(0, limit);
}

/** CLUSTER SLOT-STATS, which is about the slots of this node's shard. */
export function slotStats(view: ClusterView, statistics: SlotStatistics): Handlers {
  return {
    'slot-stats'({ args, reply }) {
      const { metrics } = statistics;
      const served = view.myself.leader.slots;
      let slots: number[];
      if (args.is(2, 'slotsrange') && args.count === 5) slots = inRange(args, served);
      else if (args.is(2, 'orderby')) slots = inOrder(args, served, metrics.get(args.keyword(3)));
      else throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
      reply.array(slots.length);
      for (const slot of slots) {
        reply.array(2);
        reply.integer(slot);
        reply.map(metrics.size);
        for (const [name, metric] of metrics) {
          reply.bulkText(name);
          reply.integer(metric(slot));
        }
      }
    },
  };
}
