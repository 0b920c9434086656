import type { Directive, DirectiveGroup } from '../../config/directive.ts';
import {
  UINT32_MAX,
  integer,
  only,
  string,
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

/** To ignore a request for one of these would mislead, so only the values that ask for nothing pass. */
export const unsupported = {
  clusterEnabled: limited('cluster-enabled', yesNo, ['no'], 'cluster mode'),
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
} satisfies DirectiveGroup;
