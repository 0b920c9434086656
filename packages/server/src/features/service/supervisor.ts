import type { Hooks } from '../../base/hooks.ts';
import type { Role } from '../replication/role.ts';
import { openDatagrams, type DatagramParts, type Send } from './datagrams.ts';
import type { Parts, Settings } from './directives.ts';

export type Environment = Readonly<Record<string, string | undefined>>;
type SupervisorParts = DatagramParts & Parts<'config' | 'info' | 'lifecycle'>;

const READY = 'Ready to accept connections';
const SYNCED = { full: 'Finished with success', partial: 'Partial Resynchronization accepted' };

/** The supervisor that `supervised` asks for, if it is there. */
export function supervisorOf(
  { supervised = 'no' }: Partial<Settings>,
  env: Environment,
): 'upstart' | 'systemd' | undefined {
  const allows = (name: string): boolean => supervised === name || supervised === 'auto';
  if (allows('upstart') && process.platform !== 'win32' && env.UPSTART_JOB) return 'upstart';
  return allows('systemd') && env.NOTIFY_SOCKET ? 'systemd' : undefined;
}

function addFirst<Listener>(hooks: Hooks<Listener>, listener: Listener): void {
  hooks.listeners = [listener, ...hooks.listeners];
}

function notifySystemd(
  { config, lifecycle, log }: SupervisorParts,
  role: Role,
  send: Send,
): () => void {
  const status = (text: string): void => send(`STATUS=${text}\n`);
  const serving = (): void =>
    status(
      role.primary === undefined || role.linked
        ? READY
        : `${READY} in read-only mode. Waiting for MASTER <-> REPLICA sync`,
    );
  let stage: 'serving' | 'stopping' | 'saving' = 'serving';
  const stopping = (): false => {
    if (stage === 'serving') send('STOPPING=1\n');
    stage = 'stopping';
    return false;
  };

  // systemd is told before the waiting and the saving, which are what takes time.
  addFirst(lifecycle.delays, stopping);
  addFirst(lifecycle.beforeShutdown, (options) => {
    stopping();
    const hasRules = config.values.save.length > 0;
    if (options.includes('save') || (hasRules && !options.includes('nosave'))) {
      stage = 'saving';
      status('Saving the final RDB snapshot');
    }
    return undefined;
  });
  lifecycle.onCancel.add(() => {
    if (stage === 'saving') status("Error trying to save the DB, can't exit.");
    else serving();
    stage = 'serving';
  });
  role.onSynced.add((kind) =>
    status(`MASTER <-> REPLICA sync: ${SYNCED[kind]}. ${READY} in read-write mode.`),
  );

  log.notice(
    'Supervised by systemd. Allow for loading and saving in TimeoutStartSec and TimeoutStopSec.',
  );
  status('Redis is loading...');
  return () => {
    serving();
    send('READY=1\n');
  };
}

/** Keeps a supervisor informed. Returns what to call once the server is ready. */
export function addSupervisor(
  parts: SupervisorParts,
  role: Role,
  env: Environment,
): (() => void) | undefined {
  const { config, info, log } = parts;
  const { supervised } = config.values;
  const supervisor = supervisorOf(config.values, env);
  info.add('Server', () => ({ process_supervised: supervisor ?? 'no' }));
  if (supervisor === 'systemd') {
    const send = openDatagrams(parts, env.NOTIFY_SOCKET!, 'systemd');
    return send && notifySystemd(parts, role, send);
  }
  if (supervisor === 'upstart') {
    log.notice('supervised by upstart, will stop to signal readiness.');
    return () => void process.kill(process.pid, 'SIGSTOP');
  }
  if (supervised === 'systemd') log.warning('systemd supervision error: NOTIFY_SOCKET not found!');
  if (supervised === 'upstart') {
    log.warning('upstart supervision requested, but UPSTART_JOB not found!');
  }
  return undefined;
}
