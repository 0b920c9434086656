import type { Args } from '../../../core/dispatch/args.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { ClusterNode } from '../model/node.ts';
import { SLOT_COUNT, type SlotRange } from '../model/slot-ranges.ts';
import type { ClusterView } from '../model/view.ts';

export function readSlot(args: Args, index: number): number {
  return args.integerIn(index, 0, SLOT_COUNT - 1, 'ERR Invalid or out of range slot');
}

/** The slots from argument `first` on, one at a time: alone, or as pairs of start and end. */
export function* readRanges(args: Args, first: number, inPairs: boolean): Generator<SlotRange> {
  const step = inPairs ? 2 : 1;
  for (let index = first; index < args.count; index += step) {
    const [start, end] = [readSlot(args, index), readSlot(args, index + step - 1)];
    if (start > end) {
      throw new CommandError(
        `ERR start slot number ${start} is greater than end slot number ${end}`,
      );
    }
    yield [start, end];
  }
}

export function readNode(
  view: ClusterView,
  args: Args,
  index: number,
  complaint = 'Unknown node',
): ClusterNode {
  const id = args.excerpt(index);
  const node = id.length === args.lengthOf(index) ? view.find(id) : undefined;
  if (node === undefined) throw new CommandError(`ERR ${complaint} ${id}`);
  return node;
}
