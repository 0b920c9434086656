import { ConfigError } from '../../config/config-error.ts';
import type { Parts } from './directives.ts';

function refusal(key: string): ConfigError {
  return new ConfigError(`'${key}' is for the binary: an embedded server has no process`);
}

/** A server in someone else's process refuses to act on it. `supervised auto` finds no supervisor. */
export function leaveProcessAlone({ config, info }: Parts<'config' | 'info'>): void {
  const check = (): void => {
    const { syslogEnabled, supervised, oomScoreAdj } = config.values;
    if (syslogEnabled) throw refusal('syslogEnabled');
    if (supervised !== 'no' && supervised !== 'auto') throw refusal('supervised');
    if (oomScoreAdj !== 'no') throw refusal('oomScoreAdj');
  };
  check();
  config.onChange(['oomScoreAdj'], check);
  info.add('Server', () => ({ process_supervised: 'no' }));
}
