import { decode, encodeFrame, type Frame } from '@tiny-redis/resp';
import { format } from './format.ts';

/** Renders a typed frame as the client prints it, line end included. */
export function formatReply(
  frame: Frame | Frame<Uint8Array>,
  options: { mode?: 'standard' | 'raw' | 'csv' | 'json' } = {},
): string {
  const { mode = 'standard' } = options;
  if (!['standard', 'raw', 'csv', 'json'].includes(mode)) {
    throw new TypeError(`Unknown mode '${mode}'. Use standard, raw, csv or json.`);
  }
  // The round trip checks the frame, limits its depth, and turns its strings into bytes.
  const reply = decode(encodeFrame(frame), { typed: true, bytes: true });
  return format(reply, { mode }).toString();
}
