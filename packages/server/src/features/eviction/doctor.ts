import { humanBytes } from '../../core/info.ts';
import type { MemoryReport } from './report.ts';

/** Less than this is not worth an operator's time. */
const NOTABLE_BYTES = 10 * 1024 * 1024;

/** MEMORY DOCTOR's text. */
export function diagnose(report: MemoryReport, defragmenting: boolean): string {
  const { used, peak, allocated, active, resident, clients } = report;
  const remedy = defragmenting
    ? 'Defragmentation recovers it once it passes the active-defrag thresholds.'
    : 'CONFIG SET activedefrag yes recovers it.';
  const suspects: [bytes: number, share: number, finding: string][] = [
    [peak - used, 0.5, 'more was in use at the peak. Allow for that when you size the machine.'],
    [active - allocated, 0.1, `is unused room in pages that hold data. ${remedy}`],
    [resident - active, 0.1, 'of free pages has yet to go back. MEMORY PURGE returns it now.'],
    [clients.normal, 0.1, "is in clients' buffers. CLIENT LIST shows whose."],
    [clients.replicas, 0.1, 'is waiting for replicas to read it. Check their links.'],
  ];
  const findings = suspects
    .filter(([bytes, share]) => bytes > Math.max(NOTABLE_BYTES, used * share))
    .map(([bytes, , finding]) => `* ${humanBytes(bytes)} ${finding}\n`);
  const verdict = findings.length === 0 ? ', and nothing looks wrong.' : '.';
  return `${humanBytes(used)} is in use${verdict}\n${findings.join('')}`;
}
