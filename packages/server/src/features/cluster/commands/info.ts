import type { Release } from '../../../base/release.ts';
import { countSlots } from '../model/slot-ranges.ts';
import type { Protocol } from '../protocol/index.ts';
import { PACKET_TYPES } from '../wire/packet.ts';

type Field = [name: string, value: number | string];

/** Always zero, as there is no atomic slot migration. */
const MIGRATION_FIELDS = [
  'active_tasks',
  'active_trim_running',
  'active_trim_current_job_keys',
  'active_trim_current_job_trimmed',
  'stats_active_trim_started',
  'stats_active_trim_completed',
  'stats_active_trim_cancelled',
];

function packetCounts(protocol: Protocol, way: 'sent' | 'received'): Field[] {
  const counts = protocol[way];
  const total = [...counts.values()].reduce((sum, count) => sum + count, 0);
  const seen = PACKET_TYPES.filter((type) => counts.has(type));
  return [
    ...seen.map((type): Field => [`cluster_stats_messages_${type}_${way}`, counts.get(type)!]),
    [`cluster_stats_messages_${way}`, total],
  ];
}

/** The text of CLUSTER INFO. `overflows` counts the links dropped for their send buffers. */
export function clusterInfo(protocol: Protocol, overflows: number, release: Release): string {
  const { view } = protocol;
  const slots = { ok: 0, suspected: 0, failed: 0 };
  for (const node of view.nodes) slots[node.health] += countSlots(node.slots);
  const fields: Field[] = [
    ['cluster_state', view.ok ? 'ok' : 'fail'],
    ['cluster_slots_assigned', view.assignedSlots],
    ['cluster_slots_ok', slots.ok],
    ['cluster_slots_pfail', slots.suspected],
    ['cluster_slots_fail', slots.failed],
    ['cluster_known_nodes', view.nodes.length],
    ['cluster_size', view.size],
    ['cluster_current_epoch', view.currentEpoch],
    ['cluster_my_epoch', view.myself.leader.configEpoch],
    ...packetCounts(protocol, 'sent'),
    ...packetCounts(protocol, 'received'),
  ];
  if (release.has('7.0')) fields.push(['total_cluster_links_buffer_limit_exceeded', overflows]);
  if (release.has('8.4')) {
    for (const name of MIGRATION_FIELDS) fields.push([`cluster_slot_migration_${name}`, 0]);
  }
  return fields.map(([name, value]) => `${name}:${value}\r\n`).join('');
}
