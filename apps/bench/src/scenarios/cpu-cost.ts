import type { ServerProcess } from '../servers/server-process.ts';

/** The returned function gives the server's microseconds of CPU since this call, for each of `count`. */
export function startCpuCost(server: ServerProcess, count: number): () => number | undefined {
  const cpuSeconds = server.startCpuClock();
  return () => {
    const seconds = cpuSeconds();
    return seconds && (seconds * 1e6) / count;
  };
}
