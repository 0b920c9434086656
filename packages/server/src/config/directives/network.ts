import { ConfigError } from '../config-error.ts';
import type { DirectiveGroup } from '../directive.ts';
import { INT32_MAX, integer, octal, refined, string, wordList } from '../value-types.ts';

const MAX_BIND_ADDRESSES = 16;

export const network = {
  port: {
    name: 'port',
    summary: 'The TCP port to serve; 0 turns TCP off.',
    type: integer(0, 65535),
    default: '6379',
    access: 'mutable',
  },
  bind: {
    name: 'bind',
    summary: 'The addresses to serve; a leading - marks one that may be missing.',
    type: refined(wordList('<address>'), (addresses) => {
      if (addresses.length <= MAX_BIND_ADDRESSES) return addresses;
      throw new ConfigError('Too many bind addresses specified.');
    }),
    default: '127.0.0.1 -::1',
    access: 'mutable',
  },
  unixsocket: {
    name: 'unixsocket',
    summary: 'A Unix socket to create and serve; on Windows, a named pipe.',
    type: string('<path>'),
    default: '',
    access: 'immutable',
  },
  unixsocketperm: {
    name: 'unixsocketperm',
    summary: "The Unix socket's file mode; 0 leaves it to the umask.",
    type: octal(0o777),
    default: '0',
    access: 'immutable',
  },
  tcpBacklog: {
    name: 'tcp-backlog',
    summary: 'How many connections the kernel may hold until they are accepted.',
    type: integer(0, INT32_MAX),
    default: '511',
    access: 'immutable',
  },
  tcpKeepalive: {
    name: 'tcp-keepalive',
    summary: 'How long a connection is silent before TCP probes its peer; 0 never probes.',
    type: integer(0, INT32_MAX, '<seconds>'),
    default: '300',
    access: 'mutable',
  },
  ioCoalesceUsec: {
    name: 'io-coalesce-usec',
    summary: 'How long to let requests gather while many clients trickle in; 0 never waits.',
    type: integer(0, 1000, '<microseconds>'),
    default: '0',
    access: 'mutable',
  },
} satisfies DirectiveGroup;
