/** What the subcommands' command lines have in common. */
import { statSync } from 'node:fs';
import type { Settings } from '@tiny-redis/server/internal';

export interface Shape {
  primaries?: number;
  /** For each primary. */
  replicas?: number;
}

const LEAST = { primaries: 1, replicas: 0 };

export function isFile(path: string): boolean {
  try {
    return !statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Takes `--primaries` and `--replicas`, which are no settings, out of the arguments. */
export function takeShape(args: readonly string[]): { shape: Shape; rest: string[] } {
  const shape: Shape = {};
  const rest: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const match = /^--(primaries|replicas)(?:[=\s](.*))?$/is.exec(args[at]);
    if (match === null) {
      rest.push(args[at]);
      continue;
    }
    const name = match[1].toLowerCase() as keyof Shape;
    const value = match.at(2) ?? args.at(++at) ?? '';
    if (!/^\d{1,9}$/.test(value) || Number(value) < LEAST[name]) {
      throw new Error(`--${name} needs a whole number, ${LEAST[name]} or more, not '${value}'`);
    }
    shape[name] = Number(value);
  }
  return { shape, rest };
}

/** A subcommand's servers last no longer than it does, and keep files only where they are told to. */
export function refuseLasting(subcommand: string, settings: Partial<Settings>): void {
  const { daemonize, pidfile, supervised = 'no', syslogEnabled, oomScoreAdj = 'no' } = settings;
  const asService = Object.entries({
    daemonize,
    pidfile,
    supervised: supervised !== 'no' && supervised !== 'auto',
    'syslog-enabled': syslogEnabled,
    'oom-score-adj': oomScoreAdj !== 'no',
  }).find(([, value]) => value);
  if (asService) {
    throw new Error(`${subcommand} takes no ${asService[0]}, which is a setting of a service`);
  }
  if (settings.dir === undefined && (settings.appendonly || settings.save?.length)) {
    throw new Error(`${subcommand} keeps no files unless --dir says where`);
  }
}
