const CLEAR_LINE = '\r\x1b[K';

type Stream = Pick<NodeJS.WriteStream, 'write' | 'isTTY' | 'columns'>;

/** Shows each step: on a terminal in one line that is rewritten, elsewhere in a line of its own. */
export class Progress {
  private readonly start = performance.now();

  constructor(private readonly stream: Stream) {}

  show(step: number, steps: number, activity: string): void {
    const { stream } = this;
    const seconds = Math.floor((performance.now() - this.start) / 1000);
    const clock = `${Math.floor(seconds / 60)}:${`${seconds % 60}`.padStart(2, '0')}`;
    const line = `${clock} [${step}/${steps}] ${activity}`;
    stream.write(stream.isTTY ? CLEAR_LINE + line.slice(0, stream.columns - 1) : `${line}\n`);
  }

  end(): void {
    if (this.stream.isTTY) this.stream.write(CLEAR_LINE);
  }
}
