import { defineFeature } from '../../core/feature.ts';
import { acl } from '../acl/index.ts';
import { eviction } from '../eviction/index.ts';
import { monitoring } from '../monitoring/index.ts';
import { scripting } from '../scripting/index.ts';
import { directives } from './directives.ts';
import { openGateway } from './gateway.ts';

/** Where HTTP is served, once the server has started. While it is off, these are empty and 0. */
export interface HttpAddress {
  readonly url: string;
  readonly token: string;
  readonly port: number;
}

/** Upstash's REST protocol, metrics and the page. All are in a package that loads on first use. */
export const http = defineFeature({
  name: 'http',
  needs: { acl, eviction, monitoring, scripting },
  directives,
  attach(core, needs): HttpAddress {
    if (core.config.values.httpPort === 0) return { url: '', token: '', port: 0 };
    // Upstash's scripts ask to run beside others. Running alone gives all that they count on.
    needs.scripting.ignoreFlag('allow-key-locking');
    const gateway = openGateway(core, needs);
    core.listeners.kinds.push(gateway.portKind);
    core.lifecycle.onStop.add(() => gateway.close());
    core.turn.shareThread();
    return gateway;
  },
  start(address, { config, log }) {
    const { url, token } = address;
    // A token that was given is known already, and stays out of the log.
    const fragment = config.values.httpToken === '' ? `#token=${token}` : '';
    if (url !== '') log.notice(`Serving HTTP at ${url}/${fragment}`);
    return Promise.resolve();
  },
});
