import type { Client } from '../../core/dispatch/client.ts';
import type { Check } from '../../core/dispatch/checks.ts';
import type { PubSub } from '../pubsub/pubsub.ts';
import type { DenialLog } from './denial-log.ts';
import type { Parts } from './directives.ts';
import { denialOf, mayReadAnyKey, objectOf, PermissionError } from './permissions.ts';
import type { User } from './user.ts';
import type { Users } from './users.ts';

function keepsSubscriptions(client: Client, { rights }: User, pubsub: PubSub): boolean {
  if (client.subscriptions === 0 || rights.allowsAll) return true;
  const allowed = rights.selectors.map(({ channels }) => channels);
  const { channels, shardChannels, patterns } = pubsub;
  return (
    [channels, shardChannels].every((topics) =>
      topics.everyName(client, (name) => allowed.some((each) => each.match(topics.read(name)))),
    ) &&
    patterns.everyName(client, (name) => allowed.some((each) => each.include(patterns.read(name))))
  );
}

/** Holds requests to their users' rights, and drops the clients that a change leaves without any. */
export function enforceRights(
  { dispatcher, clients }: Parts<'dispatcher' | 'clients'>,
  { users, denials, pubsub }: { users: Users; denials: DenialLog; pubsub: PubSub },
): void {
  /** The user who limits a client's requests, if any does. A script has its caller's. */
  function limitingUser(client: Client): User | undefined {
    const user = users.byClient.get(client.caller ?? client);
    return user === undefined || user.rights.allowsAll || client.replaying ? undefined : user;
  }

  const check: Check = (client, command) => {
    const user = limitingUser(client);
    if (user === undefined) return;
    const denial = denialOf(user, command, client.args);
    if (denial === undefined) return;
    denials.record(client, denial.reason, objectOf(denial, command, client.args), user.name);
    throw new PermissionError(denial.reason, user, command);
  };

  dispatcher.authority = {
    userNameOf: (client) => users.byClient.get(client)?.name,
    hasUser: (name) => users.get(name) !== undefined,
    permits(client, command, args) {
      const user = limitingUser(client);
      return user === undefined || denialOf(user, command, args) === undefined;
    },
    mayReadAnyKey(client) {
      const { command, args } = client;
      const user = limitingUser(client);
      return user === undefined || command === undefined || mayReadAnyKey(user, command, args);
    },
    recheck(client, command) {
      try {
        check(client, command);
        return undefined;
      } catch (error) {
        if (error instanceof PermissionError) return error.sinceQueued;
        throw error;
      }
    },
  };

  users.onChange.add(() => {
    let anyLimited = users.all.some(({ rights }) => !rights.allowsAll);
    for (const { client } of clients.connected.values()) {
      const { link } = client;
      const user = users.byClient.get(client);
      if (user === undefined || client.replaying) continue;
      if (users.get(user.name) === user && keepsSubscriptions(client, user, pubsub)) continue;
      if (client.running) {
        link?.closeAfterReply();
        // The rest of its transaction is still held to the rights of the user that has gone.
        anyLimited ||= !user.rights.allowsAll;
      } else {
        link?.close();
      }
    }
    dispatcher.checks.set('permissions', anyLimited ? check : undefined);
  });
}
