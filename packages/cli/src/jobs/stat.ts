import { setTimeout as delay } from 'node:timers/promises';
import type { Console } from '../console.ts';
import { accepted, scalarOf } from '../reply.ts';
import type { Session } from '../session.ts';

const HEADER =
  '------- data ------ --------------------- load -------------------- - child -\n' +
  'keys       mem      clients blocked requests            connections          \n';
const ROWS_PER_HEADER = 20;
const WIDTHS = [11, 9, 8, 8, 20, 12];

/** `--stat`: prints a row of INFO figures at each interval, until it is interrupted. */
export async function showStats(session: Session, io: Console): Promise<number> {
  let previous: number | undefined;
  for (let row = 0; ; row++) {
    const info = scalarOf(accepted(await session.send(['INFO']), 'INFO error: '));
    const field = (name: string): number =>
      Number(new RegExp(`^${name}:(\\d+)`, 'm').exec(info)?.[1] ?? 0);
    const requests = field('total_commands_processed');
    const cells = [
      [...info.matchAll(/^db\d+:keys=(\d+)/gm)].reduce((sum, match) => sum + Number(match[1]), 0),
      readableBytes(field('used_memory')),
      field('connected_clients'),
      field('blocked_clients'),
      `${requests} (+${requests - (previous ?? requests)})`,
      field('total_connections_received'),
    ].map((cell, index) => `${cell} `.padEnd(WIDTHS[index]));
    const work = [
      field('rdb_bgsave_in_progress') ? 'SAVE' : '',
      field('aof_rewrite_in_progress') ? 'AOF' : '',
      field('loading') ? 'LOAD' : '',
    ];
    previous = requests;
    const header = row % ROWS_PER_HEADER === 0 ? HEADER : '';
    await io.print(`${header}${cells.join('')}${work.filter(Boolean).join('+')}\n`);
    await delay(session.options.intervalMs || 1000);
  }
}

function readableBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes}B`;
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), 3);
  return `${(bytes / 1024 ** power).toFixed(2)}${'BKMG'[power]}`;
}
