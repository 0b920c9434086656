import { backendOf } from '@tiny-redis/ae-core/internal';
import type { CoreParts } from '../core.ts';

/** About a megabyte of newly touched pages. */
const FAULTS_BETWEEN_TRIMS = 256;
/** What was still in use at the first trim is usually free by the second. */
const TRIMS_IN_A_ROW = 2;

/**
 * V8's optimising compiler works on several threads, and glibc would keep for good what each of
 * them has freed, about 10 MB in all. An embedded server leaves its host's allocator alone.
 */
export function addAllocatorJob(parts: CoreParts<'cron' | 'loop' | 'ownsThread'>): void {
  const { system } = backendOf(parts.loop);
  if (!parts.ownsThread || system?.trimAllocator === undefined) return;
  let faultsAtTrim = 0;
  let trimsLeft = 0;
  parts.cron.add({
    name: 'allocator',
    periodMs: 100,
    run() {
      // Unlike the resident size, this count takes no descriptor to read.
      const faults = process.resourceUsage().minorPageFault;
      if (faults - faultsAtTrim >= FAULTS_BETWEEN_TRIMS) trimsLeft = TRIMS_IN_A_ROW;
      if (trimsLeft === 0) return;
      trimsLeft--;
      faultsAtTrim = faults;
      system.trimAllocator?.();
    },
  });
}
