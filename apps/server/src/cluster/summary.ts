/** What `cluster` prints about its nodes. */
import { authorityOf } from '@tiny-redis/server/internal';
import type { NodeProcess } from './node-process.ts';
import type { Plan } from './plan.ts';

/** After many moves, a node may have thousands of ranges. */
const RANGES_SHOWN = 4;

function counted(count: number, one: string, many: string): string {
  return `${count} ${count === 1 ? one : many}`;
}

function roleOf({ state }: NodeProcess, nodes: readonly NodeProcess[]): string {
  if (state === undefined) return 'no answer';
  const { slots, primaryId, waitsFor } = state;
  const more = slots.length > RANGES_SHOWN ? ' and more' : '';
  const primary = nodes.find((node) => node.state?.id === primaryId)?.port ?? primaryId;
  const role =
    primaryId === undefined
      ? `primary, slots ${slots.slice(0, RANGES_SHOWN).join(' ') || 'none'}${more}`
      : `replica of ${primary}`;
  return waitsFor === undefined ? role : `${role}; waits for ${waitsFor}`;
}

export function tableOf(nodes: readonly NodeProcess[]): string {
  const rows = [
    ['address', 'pid', 'role'],
    ...nodes.map((node) => [
      node.state ? authorityOf(node.state.host, node.port) : String(node.port),
      String(node.pid),
      roleOf(node, nodes),
    ]),
  ];
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column].length));
  return rows
    .map(
      ([address, pid, role]) =>
        `  ${address.padEnd(widthOf(0))}  ${pid.padEnd(widthOf(1))}  ${role}`,
    )
    .join('\n');
}

export function summaryOf(
  { primaries, dir, nodes: [first] }: Plan,
  nodes: readonly NodeProcess[],
): string {
  const replicas = nodes.filter(({ state }) => state?.primaryId !== undefined).length;
  const shape = `${counted(nodes.length - replicas, 'primary', 'primaries')} and ${counted(replicas, 'replica', 'replicas')}`;
  const host = nodes[0].state?.host ?? '127.0.0.1';
  const flags = [
    ...(first.settings.port === 0 ? ['--tls'] : []),
    ...(host === '127.0.0.1' ? [] : ['-h', host]),
    ...(first.settings.requirepass ? ['--askpass'] : []),
  ];
  const { appendonly, save } = first.settings;
  const data =
    dir === undefined
      ? 'Data is not saved; --dir keeps it.'
      : !appendonly && save?.length === 0
        ? `The cluster's shape is saved in ${dir}, but its data only by SAVE or BGSAVE.`
        : `Data is saved in ${dir}.`;
  return [
    primaries === undefined ? `Resumed ${shape}:` : `Started ${shape}:`,
    '',
    tableOf(nodes),
    '',
    data,
    `Connect with: ${['tiny-redis-cli -c', ...flags, '-p', first.port].join(' ')}`,
    'Ready to accept connections. Ctrl-C stops all nodes.',
  ].join('\n');
}
