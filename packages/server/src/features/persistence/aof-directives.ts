import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup } from '../../config/directive.ts';
import {
  INT32_MAX,
  integer,
  memorySize,
  oneOf,
  refined,
  string,
  yesNo,
  type ValueType,
} from '../../config/value-types.ts';

function plainName(directive: string, kind: string): ValueType<string> {
  return refined(string('<name>'), (name) => {
    if (name === '') throw new ConfigError(`${directive} can't be empty`);
    if (!/[/\\\0]|^\.\.?$/.test(name)) return name;
    throw new ConfigError(`${directive} can't be a path, just a ${kind}`);
  });
}

export const appendOnly = {
  appendonly: {
    name: 'appendonly',
    summary: 'Whether each write is logged to a file, from which the data is loaded at start-up.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  appendfsync: {
    name: 'appendfsync',
    summary: 'When the log is flushed to disk: once a second, before each reply, or by the system.',
    type: oneOf('everysec', 'always', 'no'),
    default: 'everysec',
    access: 'mutable',
  },
  appendfilename: {
    name: 'appendfilename',
    summary: "What the names of the log's files begin with.",
    type: plainName('appendfilename', 'filename'),
    default: 'appendonly.aof',
    access: 'immutable',
  },
  appenddirname: {
    name: 'appenddirname',
    since: '7.0',
    summary: "The folder, inside dir, that holds the log's files.",
    type: plainName('appenddirname', 'dirname'),
    default: 'appendonlydir',
    access: 'immutable',
  },
  aofLoadTruncated: {
    name: 'aof-load-truncated',
    summary: 'Whether a log whose end is cut off is trimmed and loaded; no refuses to start.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  autoAofRewritePercentage: {
    name: 'auto-aof-rewrite-percentage',
    summary: 'How much the log grows after a rewrite before the next one starts; 0 is never.',
    type: integer(0, INT32_MAX),
    default: '100',
    access: 'mutable',
  },
  autoAofRewriteMinSize: {
    name: 'auto-aof-rewrite-min-size',
    summary: 'The size below which the log is not rewritten unasked.',
    type: memorySize(0),
    default: '64mb',
    access: 'mutable',
  },
  noAppendfsyncOnRewrite: {
    name: 'no-appendfsync-on-rewrite',
    summary: 'Whether flushes of the log are left out while a snapshot is being written.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  aofTimestampEnabled: {
    name: 'aof-timestamp-enabled',
    since: '7.0',
    summary:
      'Whether the log notes the time once a second, so that it can be cut back to a moment.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  aofUseRdbPreamble: {
    name: 'aof-use-rdb-preamble',
    summary:
      'Whether a rewrite stores the data as RDB, which is smaller and faster, or as commands.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
} satisfies DirectiveGroup;
