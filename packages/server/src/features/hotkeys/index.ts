import { defineContainer } from '../../core/dispatch/command-table.ts';
import { defineCommand } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { defineFeature } from '../../core/feature.ts';
import type { Fields } from '../../core/info.ts';
import { manual } from './manual.ts';
import { readOptions } from './options.ts';
import { writeReport } from './report.ts';
import { Session } from './session.ts';

const shared = {
  since: '8.6.0',
  arity: 2,
  flags: ['admin', 'noscript'],
  tips: ['request_policy:special'],
} as const;

/** Finds the keys that take the most time and traffic. Until it is started, no request meets it. */
export const hotkeys = defineFeature({
  name: 'hotkeys',
  manual,
  attach(core) {
    let session: Session | undefined;

    const start = defineCommand({
      ...shared,
      name: 'hotkeys|start',
      summary: 'Begins to measure the time or the traffic that each key takes.',
      syntax:
        'METRICS count [CPU] [NET] [COUNT k] [DURATION seconds] [SAMPLE ratio] [SLOTS count slot [slot ...]]',
      arity: -2,
      run({ args, reply }) {
        if (session?.isActive) {
          throw new CommandError('ERR hotkey tracking session already in progress');
        }
        session = new Session(readOptions(args, core.dispatcher.sharding), core);
        reply.ok();
      },
    });

    const stop = defineCommand({
      ...shared,
      name: 'hotkeys|stop',
      summary: 'Stops measuring, and keeps the results.',
      run({ reply }) {
        if (!session?.isActive) return reply.null();
        session.stop();
        reply.ok();
      },
    });

    const get = defineCommand({
      ...shared,
      name: 'hotkeys|get',
      summary: 'Returns the keys that have taken the most so far.',
      tips: ['nondeterministic_output', 'request_policy:special', 'response_policy:special'],
      run: ({ reply }) =>
        session ? writeReport(reply, session, core.dispatcher.sharding) : reply.null(),
    });

    const reset = defineCommand({
      ...shared,
      name: 'hotkeys|reset',
      summary: 'Drops the results, once measuring has stopped.',
      run({ reply }) {
        if (session?.isActive) {
          throw new CommandError('ERR hotkey tracking session in progress, stop tracking first');
        }
        session = undefined;
        reply.ok();
      },
    });

    const summary = 'Finds the busiest keys.';
    const container = defineContainer({ name: 'hotkeys', summary, since: shared.since });
    core.commands.add('server', [container, start, stop, get, reset]);
    core.cron.add({
      name: 'hotkeys',
      run() {
        if (session?.isActive && session.durationMs >= session.options.durationMs) session.stop();
      },
    });
    core.info.add('Hotkeys', (): Fields => {
      return session ? { 'hotkeys-tracking-active': session.isActive } : {};
    });
  },
});
