import type { Reply } from '../reply.ts';
import type { Request } from './generators/index.ts';

export const isQueued = ({ type, value }: Reply) => type === 'status' && value === 'QUEUED';

/**
 * Swaps each result of an EXEC with the QUEUED that its request got, so that it is judged as that
 * request's reply. What is left of the EXEC still tells how many requests were queued.
 */
export function placeQueuedReplies(requests: Request[], replies: Reply[]): Reply[] {
  const placed = [...replies];
  let queued: number[] = [];
  for (const [at, reply] of replies.entries()) {
    const [name] = requests[at];
    if (isQueued(reply)) queued.push(at);
    else if (name === 'MULTI' && reply.type === 'status') queued = [];
    else if (name === 'EXEC' && reply.type === 'array' && reply.value.length === queued.length) {
      for (const [i, place] of queued.entries()) placed[place] = reply.value[i];
      placed[at] = { type: 'array', value: queued.map((place) => replies[place]) };
    }
  }
  return placed;
}
