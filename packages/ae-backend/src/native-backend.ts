/* eslint-disable @typescript-eslint/unbound-method -- The addon's functions use no `this`. */
import type { ModuleUrl } from './addon-folders.js';
import { loadAddon, type NativeCalls } from './addon.js';
import type { Backend, BackendName, SocketAddress, Sockets } from './contract.js';
import { fairWaits } from './fair-waits.js';
import { requireWorking } from './self-check.js';
import { SocketFiles } from './socket-files.js';

const DEFAULT_BACKLOG = 511;

function flatten(address: SocketAddress): [hostOrPath: string, port: number | undefined] {
  if ('path' in address) return [address.path, undefined];
  // The addon would take a host with no port for a path.
  if (address.port === undefined) throw new TypeError('An address needs a port or a path');
  return [address.host, address.port];
}

function socketsOf(calls: NativeCalls, files: SocketFiles): Sockets {
  return {
    listen: (options) =>
      new Promise((resolve) => {
        const fd = calls.listen(...flatten(options), options.backlog ?? DEFAULT_BACKLOG);
        if ('path' in options) files.add(fd, options.path);
        resolve(fd);
      }),
    accept: calls.accept,
    connect: (address, source) => calls.connect(...flatten(address), source, 0),
    finishConnect: calls.finishConnect,
    read: calls.read,
    write: calls.write,
    close(fd) {
      files.remove(fd);
      calls.closeSocket(fd);
    },
    localAddress: calls.localAddress,
    peerAddress: calls.peerAddress,
    setKeepAlive: calls.setKeepAlive,
  };
}

/** Opens a backend on the named addon. Its frequent calls go straight to C, with no wrapper. */
export function openNativeBackend(name: BackendName, moduleUrl: ModuleUrl): Backend {
  const addon = loadAddon(name, moduleUrl);
  requireWorking(name, addon);
  const calls = addon.open();
  const { arm, disarm } = addon.onNode ? calls : fairWaits(calls);
  const files = new SocketFiles();
  return {
    name,
    canBlock: true,
    maxSetSize: calls.maxSetSize,
    sockets: socketsOf(calls, files),
    batches: { readMany: calls.readMany, writeMany: calls.writeMany },
    system: {
      discardMemory: calls.discardMemory,
      trimAllocator: addon.glibc && addon.onNode ? calls.trimAllocator : undefined,
      raiseDescriptorLimit: calls.raiseDescriptorLimit,
      lockFile: calls.lockFile,
      sendDatagram: calls.sendDatagram,
    },
    setInterest: calls.setInterest,
    poll: calls.poll,
    arm,
    disarm,
    unref: calls.unref,
    close() {
      disarm();
      files.removeAll();
      calls.close();
    },
  };
}
