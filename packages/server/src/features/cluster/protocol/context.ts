import type { ClusterView } from '../model/view.ts';
import { Bans } from './bans.ts';
import { Changes } from './changes.ts';
import type { Host } from './host.ts';
import { Links } from './links.ts';
import { Outbox } from './outbox.ts';

/** What every part of the protocol works with. */
export interface Context {
  readonly view: ClusterView;
  readonly host: Host;
  readonly changes: Changes;
  readonly links: Links;
  readonly bans: Bans;
  readonly outbox: Outbox;
}

export function createContext(view: ClusterView, host: Host): Context {
  const sources = {
    view,
    host,
    changes: new Changes(host),
    links: new Links(host),
    bans: new Bans(),
  };
  return { ...sources, outbox: new Outbox(sources) };
}
