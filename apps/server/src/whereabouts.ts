import { join } from 'node:path';
import { authorityOf, hostOf, type Core, type Settings } from '@tiny-redis/server/internal';

const SCHEMES: Readonly<Record<string, string>> = { port: 'redis', tlsPort: 'rediss' };

function dataLine({ appenddirname, appendonly, dbfilename, dir, save }: Settings): string {
  const snapshot = join(dir, dbfilename);
  if (appendonly) {
    const snapshots = save.length > 0 ? `, and snapshots in ${snapshot}` : '';
    return `Data is saved in ${join(dir, appenddirname)}${snapshots}`;
  }
  if (save.length > 0) return `Data is saved in ${snapshot}`;
  return `Data is not saved, unless SAVE or BGSAVE writes ${snapshot}`;
}

/** Logs how to reach the server, with no password, and where its data goes. */
export function announceWhereabouts({ config: { values }, listeners, log }: Core<Settings>): void {
  const urls = listeners.kinds
    .filter((kind) => kind.key in SCHEMES && listeners.portOf(kind) !== 0)
    .map(
      (kind) =>
        `${SCHEMES[kind.key]}://${authorityOf(hostOf(values.bind), listeners.portOf(kind))}`,
    );
  if (values.unixsocket !== '') urls.push(`the socket ${values.unixsocket}`);
  if (urls.length > 0) log.notice(`Connect to ${urls.join(' or ')}`);
  log.notice(dataLine(values));
}
