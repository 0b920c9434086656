import type { Directive, DirectiveGroup } from '../../config/directive.ts';
import {
  integer,
  memorySize,
  oneOf,
  only,
  string,
  UINT32_MAX,
  yesNo,
  type ValueType,
} from '../../config/value-types.ts';

/** The first of `allowed` is the default. */
function limited<T>(
  name: string,
  type: ValueType<T>,
  allowed: string[],
  feature: string,
  traits: Partial<Directive<T>> = {},
): Directive<T> {
  const reason = `${feature} is not supported`;
  const summary = `Other values are refused: ${reason}.`;
  const placeholder = allowed.map((text) => text || "''").join('|');
  return {
    name,
    summary,
    type: { ...only(type, allowed, reason), placeholder },
    default: allowed[0],
    access: 'immutable',
    ...traits,
  };
}

const MUTABLE = { access: 'mutable' } as const;
/** Redis lacks these, so no pattern of CONFIG GET shows them. */
const VALKEY = { hidden: true } as const;

/** To ignore a request for one of these would mislead, so only the values that ask for nothing pass. */
export const unsupported = {
  socketMarkId: limited('socket-mark-id', integer(0, UINT32_MAX), ['0'], 'marking sockets'),
  localeCollate: limited(
    'locale-collate',
    string('<locale>'),
    ['', 'C', 'POSIX'],
    'sorting by locale',
    MUTABLE,
  ),
  aofDisableAutoGc: limited(
    'aof-disable-auto-gc',
    yesNo,
    ['no'],
    "keeping the log's replaced files",
    { ...MUTABLE, hidden: true },
  ),
  aofLoadCorruptTailMaxSize: limited(
    'aof-load-corrupt-tail-max-size',
    memorySize(0),
    ['0'],
    'cutting off a damaged end of the log',
    { ...MUTABLE, since: '8.4' },
  ),
  tlsAuthClientsUser: limited(
    'tls-auth-clients-user',
    oneOf('off', 'cn'),
    ['off'],
    'logging in by certificate',
    { ...MUTABLE, since: '8.6' },
  ),
  importMode: limited('import-mode', yesNo, ['no'], 'import mode', VALKEY),
  logFormat: limited(
    'log-format',
    string('<format>'),
    ['legacy'],
    'another format of the log',
    VALKEY,
  ),
  logTimestampFormat: limited(
    'log-timestamp-format',
    string('<format>'),
    ['legacy'],
    'another format of the log',
    VALKEY,
  ),
  mptcp: limited('mptcp', yesNo, ['no'], 'multipath TCP', VALKEY),
  replMptcp: limited('repl-mptcp', yesNo, ['no'], 'multipath TCP', VALKEY),
  rdmaPort: limited('rdma-port', integer(0, 65535), ['0'], 'RDMA', VALKEY),
  hashSeed: limited('hash-seed', string('<text>'), [''], 'a seed given as a directive', VALKEY),
  rdbVersionCheck: limited(
    'rdb-version-check',
    oneOf('strict', 'relaxed'),
    ['strict'],
    'reading an unknown RDB version',
    VALKEY,
  ),
  tlsAutoReloadInterval: limited(
    'tls-auto-reload-interval',
    integer(0, UINT32_MAX),
    ['0'],
    'reading certificates again unasked',
    VALKEY,
  ),
  unixsocketgroup: limited(
    'unixsocketgroup',
    string('<group>'),
    [''],
    "setting the socket's group",
    VALKEY,
  ),
} satisfies DirectiveGroup;
