import type { Check } from '../../../core/dispatch/checks.ts';
import { FLAG } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { PrimaryParts } from './parts.ts';
import type { Replica } from './replica.ts';

/** `min-replicas-to-write`: refuses writes that too few replicas would get. */
export function requireReplicas(
  parts: PrimaryParts<'config' | 'dispatcher' | 'info' | 'role' | 'replicas'>,
): void {
  const { config, dispatcher, info, role, replicas } = parts;
  const settings = config.values;
  const isSet = (): boolean => settings.minReplicasToWrite > 0 && settings.minReplicasMaxLag > 0;
  const isInStep = ({ lag }: Replica): boolean => lag <= settings.minReplicasMaxLag;

  const check: Check = (client, command) => {
    if (client.replaying || (command.flagsFor(client) & FLAG.write) === 0) return;
    if (replicas.count(isInStep) >= settings.minReplicasToWrite) return;
    throw new CommandError('NOREPLICAS Not enough good replicas to write.');
  };
  const update = (): void =>
    dispatcher.checks.set('replicas', isSet() && role.primary === undefined ? check : undefined);

  config.onChange(['minReplicasToWrite', 'minReplicasMaxLag'], update);
  role.onChange.add(update);
  update();
  info.add('Replication', () =>
    Object.fromEntries(isSet() ? [['min_slaves_good_slaves', replicas.count(isInStep)]] : []),
  );
}

/** Holds a shutdown up, with writes paused, until the replicas have every write. */
export function drainBeforeShutdown(
  parts: PrimaryParts<'lifecycle' | 'log' | 'pause' | 'history' | 'replicas' | 'recorder'>,
): void {
  const { lifecycle, log, pause, history, replicas, recorder } = parts;
  let goal: number | undefined;

  lifecycle.delays.add(() => {
    const offset = goal ?? history.offset;
    const isBehind = replicas.all.some(
      ({ isOnline, acknowledges, applied }) => !isOnline || (acknowledges && applied < offset),
    );
    if (isBehind && goal === undefined) {
      log.notice('Waiting for replicas before shutting down.');
      goal = offset;
      recorder.askForAcknowledgements();
      pause.begin('shutdown', 'write');
    }
    return isBehind;
  });
  lifecycle.onCancel.add(() => {
    goal = undefined;
    pause.end('shutdown');
  });
}
