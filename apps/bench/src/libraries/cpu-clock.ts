/** Returns a function that gives the microseconds of CPU, user and system, spent since this call. */
export function startCpuClock(): () => number {
  const start = process.cpuUsage();
  return () => {
    const { user, system } = process.cpuUsage(start);
    return user + system;
  };
}
