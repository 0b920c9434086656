import { defineFeature } from '../../core/feature.ts';
import { directives } from './directives.ts';
import { Tls } from './tls.ts';

/** Connections over TLS, both ways. */
export const tls = defineFeature({
  name: 'tls',
  directives,
  attach(core) {
    const secure = new Tls(core);
    core.listeners.kinds.push(secure.portKind);
    core.lifecycle.onStop.add(() => secure.close());
    return secure;
  },
  prepare: (secure) => secure.start(),
});
