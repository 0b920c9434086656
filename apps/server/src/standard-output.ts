import { writeSync } from 'node:fs';

const STANDARD_OUTPUT = 1;
/** Any pipe holds this much, so a reader who never reads cannot stop the server. */
const DIRECT_BYTES = 4096;

/**
 * Gives a way to print lines. `process.stdout` takes milliseconds to set up, and most servers print
 * only a few lines, so those go straight to the descriptor. A Windows console needs the stream.
 */
export function openStandardOutput(): (line: string) => void {
  let room = process.platform === 'win32' ? 0 : DIRECT_BYTES;
  let stream: NodeJS.WriteStream | undefined;
  return (line) => {
    let bytes = Buffer.from(`${line}\n`);
    room -= bytes.length;
    try {
      if (room >= 0) bytes = bytes.subarray(writeSync(STANDARD_OUTPUT, bytes));
    } catch {
      // The stream waits for a reader who is slow.
    }
    if (bytes.length === 0) return;
    room = 0;
    // Whoever reads the log may go away, and that must not stop the server.
    (stream ??= process.stdout.on('error', () => {})).write(bytes);
  };
}
