import { resolve } from 'node:path';
import { defineFeature } from '../../core/feature.ts';
import { directives } from './directives.ts';
import { Recording } from './recording.ts';
import { TraceWriter } from './trace-writer.ts';

/** Records the event loop while `loop-trace` is on. See docs/event-loop.md. */
export const trace = defineFeature({
  name: 'trace',
  directives,
  attach(core) {
    const settings = core.config.values;
    const writer = new TraceWriter(core.log);
    let recording: Recording | undefined;

    function finish(): void {
      const spans = recording?.stop();
      recording = undefined;
      // A refused CONFIG SET or a failed start leaves nothing that should replace an earlier trace.
      if (spans === undefined || spans.added === 0) return;
      writer.write(spans, resolve(settings.dir, settings.loopTraceFilename));
    }

    function follow(): void {
      if (settings.loopTrace) recording ??= new Recording(core, settings.loopTraceMaxSpans);
      else finish();
    }

    follow();
    core.config.onChange(['loopTrace'], follow);
    core.lifecycle.onStop.add(() => {
      writer.close();
      finish();
    });
  },
});
