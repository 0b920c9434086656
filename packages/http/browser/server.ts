// The page's requests. The token travels in a header, and so is in no URL that is sent.
import type { Frame } from '../src/page/wire.ts';

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export class Server {
  constructor(private readonly token: string) {}

  async get<Answer>(
    route: string,
    query: Record<string, string>,
    signal: AbortSignal,
  ): Promise<Answer> {
    const response = await this.request(`${route}?${new URLSearchParams(query)}`, signal);
    return (await response.json()) as Answer;
  }

  /** Returns when the server ends the stream. `EventSource` could not send the header. */
  async watch(onFrame: (frame: Frame) => void): Promise<void> {
    const { body } = await this.request('live');
    const reader = body!.pipeThrough(new TextDecoderStream()).getReader();
    let rest = '';
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      const lines = (rest + read.value).split('\n');
      rest = lines.pop()!;
      for (const line of lines) {
        if (line.startsWith('data:')) onFrame(JSON.parse(line.slice(5)) as Frame);
      }
    }
  }

  private async request(path: string, signal?: AbortSignal): Promise<Response> {
    const headers = { Authorization: `Bearer ${this.token}` };
    const response = await fetch(`_/${path}`, { headers, signal });
    if (response.ok) return response;
    throw new Refusal(response.status, ((await response.json()) as { error: string }).error);
  }
}

/** Work of which only the latest counts: starting it again calls off the run before. */
export class Task {
  private controller = new AbortController();

  constructor(private readonly onError: (message: string) => void) {}

  start(run: (signal: AbortSignal) => Promise<void>): void {
    this.controller.abort();
    const { signal } = (this.controller = new AbortController());
    run(signal).catch((error: unknown) => {
      if (signal.aborted) return;
      this.onError(error instanceof Refusal ? error.message : 'The server does not answer.');
    });
  }
}
