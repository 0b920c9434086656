// What Linux's /proc tells about a process. On other systems each reader gives `undefined`.
import { readFileSync, readdirSync } from 'node:fs';

function readProc(path: string): string | undefined {
  try {
    return readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return undefined;
  }
}

function statusField(pid: number, name: string): string | undefined {
  return new RegExp(`^${name}:\\s*(.+)$`, 'm').exec(readProc(`${pid}/status`) ?? '')?.[1];
}

export function residentBytes(pid: number): number | undefined {
  const kilobytes = statusField(pid, 'VmRSS');
  return kilobytes === undefined ? undefined : parseInt(kilobytes, 10) * 1024;
}

export function openDescriptors(pid: number): number | undefined {
  if (readProc(`${pid}/status`) === undefined) return undefined;
  return readdirSync(`/proc/${pid}/fd`).length;
}

function childrenOf(pid: number): number[] {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map(Number)
    .filter((candidate) => statusField(candidate, 'PPid') === String(pid));
}

function proportionalBytes(pid: number): number | undefined {
  const kilobytes = /^Pss:\s*(\d+)/m.exec(readProc(`${pid}/smaps_rollup`) ?? '')?.[1];
  return kilobytes === undefined ? undefined : Number(kilobytes) * 1024;
}

/** The memory of a process and its children together. A page that they share counts once. */
export function familyBytes(pid: number): number | undefined {
  if (readProc(`${pid}/status`) === undefined) return undefined;
  const children = childrenOf(pid);
  const own = proportionalBytes(pid);
  // Children come last: one that ends between two readings is then missed, not counted twice.
  return own && children.reduce((sum, child) => sum + (proportionalBytes(child) ?? 0), own);
}

/**
 * User and system time of all live threads, so V8's compiler and collector count. `schedstat` is in
 * nanoseconds, where `stat` has ticks of 10 ms: too coarse for an idle server.
 */
export function cpuSeconds(pid: number): number | undefined {
  if (readProc(`${pid}/schedstat`) === undefined) return undefined;
  return readdirSync(`/proc/${pid}/task`)
    .map((thread) => parseInt(readProc(`${pid}/task/${thread}/schedstat`) ?? '0', 10) / 1e9)
    .reduce((sum, seconds) => sum + seconds, 0);
}

/** The part of `cpuSeconds` that is not the main thread's. */
export function backgroundSeconds(pid: number): number | undefined {
  const all = cpuSeconds(pid);
  return all && all - parseInt(readProc(`${pid}/schedstat`) ?? '0', 10) / 1e9;
}

/** Reads a list such as `0-2,7`. */
export function parseCoreList(list: string): number[] {
  return list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  });
}

export function allowedCores(pid: number): number[] | undefined {
  const list = statusField(pid, 'Cpus_allowed_list');
  return list === undefined ? undefined : parseCoreList(list);
}
