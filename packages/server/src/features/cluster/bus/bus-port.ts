import { READABLE, WOULD_BLOCK } from '@tiny-redis/ae-core';
import type { OpenSocket } from '../../../core/dial.ts';
import type { Listener } from '../../../core/network/listeners.ts';
import type { Tls } from '../../tls/tls.ts';
import { BUS_PORT_OFFSET } from '../model/node.ts';
import type { Parts } from './settings.ts';

const ACCEPTS_PER_TURN = 1000;
const HIGHEST_PORT = 65535;

/** Where other nodes call. As in Redis, it stays put when `port` or `bind` changes. */
export class BusPort {
  port = 0;

  private listeners: readonly Listener[] = [];
  private addresses: readonly string[] = [];
  private isSecure = false;
  private reopening = Promise.resolve();

  constructor(
    private readonly parts: Parts<'config' | 'listeners' | 'network' | 'log' | 'lifecycle'>,
    private readonly tls: Pick<Tls, 'listenForPeers' | 'portKind'>,
    private readonly onSocket: (socket: OpenSocket) => void,
  ) {}

  /** The clients' ports must be open. A failure is an error of one line. */
  async open(): Promise<void> {
    const { config, log } = this.parts;
    const wanted = this.choosePort();
    this.addresses = config.values.bind;
    await this.listen(wanted);
    if (this.port === 0) throw new Error('Cluster mode needs an address to listen on: set bind');
    // CONFIG GET must show the port that the system picked.
    if (wanted === 0) Object.assign(config.values, { clusterPort: this.port });
    config.onChange(['tlsCluster'], () => {
      this.reopening = this.reopening
        .then(() => this.followTlsSetting())
        .catch((error) => log.failure('The cluster bus has lost its port', error));
    });
  }

  close(): void {
    for (const listener of this.listeners) listener.close();
    this.listeners = [];
  }

  /** 0 has the system pick one. */
  private choosePort(): number {
    const { config, listeners } = this.parts;
    const { clusterPort, tlsCluster } = config.values;
    const clientPort = tlsCluster ? listeners.portOf(this.tls.portKind) : listeners.port;
    if (clusterPort !== 0 || listeners.picksPorts) return clusterPort;
    if (clientPort === 0) {
      throw new Error(`Cluster mode needs ${tlsCluster ? 'tls-port' : 'port'} or cluster-port`);
    }
    if (clientPort + BUS_PORT_OFFSET <= HIGHEST_PORT) return clientPort + BUS_PORT_OFFSET;
    throw new Error(
      `The cluster bus listens ${BUS_PORT_OFFSET} above port ${clientPort}, which is too high: use a port up to ${HIGHEST_PORT - BUS_PORT_OFFSET}, or set cluster-port`,
    );
  }

  private async followTlsSetting(): Promise<void> {
    const { config, lifecycle } = this.parts;
    if (lifecycle.stopped || config.values.tlsCluster === this.isSecure) return;
    this.close();
    await this.listen(this.port);
  }

  private async listen(wanted: number): Promise<void> {
    const { config, listeners, lifecycle } = this.parts;
    this.isSecure = config.values.tlsCluster;
    const listen = (host: string, port: number): Promise<Listener> =>
      this.isSecure
        ? this.tls.listenForPeers(host, port, this.onSocket)
        : listeners.listenTcp(host, port, (fd) => this.acceptFrom(fd));
    this.listeners = await listeners.openApart(
      { key: 'clusterPort', listen },
      this.addresses,
      wanted,
    );
    this.port = this.listeners.at(0)?.port ?? 0;
    if (lifecycle.stopped) return;
    for (const listener of this.listeners) listener.serve();
  }

  private acceptFrom(listener: number): void {
    const { network, log } = this.parts;
    network.loop.createFileEvent(listener, READABLE, () => {
      try {
        for (let i = 0; i < ACCEPTS_PER_TURN; i++) {
          const fd = network.sockets.accept(listener);
          if (fd === WOULD_BLOCK) break;
          this.onSocket({ network, fd });
        }
      } catch (error) {
        log.verbose(`Error accepting cluster node: ${(error as Error).message}`);
      }
    });
  }
}
