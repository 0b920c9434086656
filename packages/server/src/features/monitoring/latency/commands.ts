import type { ReplyWriter } from '@tiny-redis/resp/internal';
import { defineContainer } from '../../../core/dispatch/command-table.ts';
import { ADMIN_FLAGS, defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { Histogram } from '../../../core/dispatch/histogram.ts';
import { LISTS } from '../../../core/dispatch/js-heap/appetites.ts';
import type { Parts } from '../directives.ts';
import { diagnose, graph } from './reports.ts';

const report = {
  since: '2.8.13',
  flags: ADMIN_FLAGS,
  tips: ['nondeterministic_output', 'request_policy:all_nodes', 'response_policy:special'],
} as const;

function writeHistogram(reply: ReplyWriter, histogram: Histogram): void {
  const steps = histogram.cumulative();
  reply.map(2);
  reply.bulkText('calls');
  reply.integer(histogram.total);
  reply.bulkText('histogram_usec');
  reply.map(steps.length);
  for (const number of steps.flat()) reply.integer(number);
}

export function latencyCommands(
  parts: Parts<'latency' | 'commands' | 'config' | 'clock'>,
): CommandSpec[] {
  const { commands, config, clock } = parts;
  const { events } = parts.latency;

  const latest = defineCommand({
    ...report,
    name: 'latency|latest',
    summary: 'Gives the last and the worst stall of each event.',
    arity: 2,
    run({ reply }) {
      reply.array(events.size);
      for (const [event, { samples, worstMs }] of events) {
        const { second, ms } = samples[samples.length - 1];
        reply.array(4);
        reply.bulkText(event);
        for (const number of [second, ms, worstMs]) reply.integer(number);
      }
    },
  });

  const history = defineCommand({
    ...report,
    name: 'latency|history',
    summary: "Gives the time and length of an event's stalls.",
    syntax: 'event',
    arity: 3,
    run({ args, reply }) {
      const samples = events.get(args.excerpt(2))?.samples ?? [];
      reply.array(samples.length);
      for (const { second, ms } of samples) {
        reply.array(2);
        reply.integer(second);
        reply.integer(ms);
      }
    },
  });

  const drawing = defineCommand({
    ...history,
    name: 'latency|graph',
    summary: "Draws an event's stalls as text.",
    run({ args, reply }) {
      const event = args.excerpt(2);
      const series = events.get(event);
      if (!series) throw new CommandError(`ERR No samples available for event '${event}'`);
      reply.verbatim(graph(event, series, Math.floor(clock.now / 1000)));
    },
  });

  const doctor = defineCommand({
    ...latest,
    name: 'latency|doctor',
    summary: 'Sums up the stalls, and says what may help.',
    run: ({ reply }) => reply.verbatim(diagnose(events, config.values.latencyMonitorThreshold)),
  });

  const reset = defineCommand({
    ...report,
    name: 'latency|reset',
    summary: 'Forgets the stalls of the named events, or of all.',
    syntax: '[event [event ...]]',
    arity: -2,
    tips: ['request_policy:all_nodes', 'response_policy:agg_sum'],
    run({ args, reply }) {
      const before = events.size;
      if (args.count === 2) events.clear();
      for (let i = 2; i < args.count; i++) events.delete(args.excerpt(i));
      reply.integer(before - events.size);
    },
  });

  const histograms = defineCommand({
    ...report,
    name: 'latency|histogram',
    summary: 'Counts the calls of the named commands, or of all, by how long they took.',
    appetite: LISTS,
    since: '7.0.0',
    syntax: '[command [command ...]]',
    arity: -2,
    run({ args, reply }) {
      const named = new Set(args.from(2).map((_, i) => commands.named(args, 2 + i)));
      const chosen = [...named].flatMap((command) =>
        command === undefined ? [] : [command, ...(command.subcommands?.values ?? [])],
      );
      const found = new Map<string, Histogram>();
      for (const { name, histogram } of args.count === 2 ? commands.all : chosen) {
        if (histogram !== undefined) found.set(name, histogram);
      }
      reply.map(found.size);
      for (const [name, histogram] of found) {
        reply.bulkText(name);
        writeHistogram(reply, histogram);
      }
    },
  });

  const summary = 'Reports stalls, and how long commands take.';
  const container = defineContainer({ name: 'latency', summary, since: '2.8.13' });
  return [container, latest, history, drawing, doctor, reset, histograms];
}
