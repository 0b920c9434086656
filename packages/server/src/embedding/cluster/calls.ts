import { ReplyError } from '@tiny-redis/resp';
import type { Argument, Reply } from '../direct-calls.ts';
import { call } from '../instance.ts';
import { ownerOf, running, type Peer } from './peer.ts';

const REDIRECT = /^(MOVED|ASK) \d+ .*:(\d+)$/;
/** Nodes that do not agree yet may point at each other. */
const MAX_REDIRECTS = 5;

/** Runs a command on the node that serves its keys. */
export function callAnywhere(peers: readonly Peer[], words: readonly Argument[]): Reply {
  const owner = ownerOf(0, peers);
  const serving = running(peers).filter(({ view }) => view.ok && view.myself.isPrimary);
  let peer = owner && serving.includes(owner) ? owner : (serving.at(0) ?? running(peers).at(0));
  if (peer === undefined) throw new Error('No node of the cluster is running');
  for (let redirects = 0, asking = false; ; redirects++) {
    try {
      return peer.supervisor.act((instance) => {
        if (asking) call(instance, ['ASKING']);
        return call(instance, words);
      });
    } catch (error) {
      const redirect = error instanceof ReplyError && REDIRECT.exec(error.message);
      if (!redirect || redirects === MAX_REDIRECTS) throw error;
      const [, kind, port] = redirect;
      peer = running(peers).find(({ identity }) =>
        [identity.port, identity.tlsPort].includes(Number(port)),
      );
      if (peer === undefined) throw error;
      asking = kind === 'ASK';
    }
  }
}
