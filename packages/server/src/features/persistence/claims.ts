import {
  closeSync,
  fstatSync,
  futimesSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  writeFileSync,
  type BigIntStats,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { draftId } from '../../base/files/durable-files.ts';

const MAX_CLAIM_BYTES = 4096;

/** What a claim's file holds, as JSON. */
interface Holder {
  readonly pid: number;
  /** The descriptor by which the holder keeps the file open. */
  readonly fd: number;
  readonly port: number;
  readonly host: string;
  /** Process ids mean the same only where this is the same. */
  readonly realm: string;
}

/** Another server's claim. */
export interface Rival {
  readonly path: string;
  /** Names the server, for a message. */
  readonly name: string;
  /** `likely` knows only that its process id is in use, and `unknown` not even that. */
  readonly life: 'certain' | 'likely' | 'unknown' | 'ended';
  /** Unix milliseconds. */
  readonly renewedAt: number;
}

function orElse<Value>(read: () => Value, otherwise: Value): Value {
  try {
    return read();
  } catch {
    return otherwise;
  }
}

/** On Linux, one namespace of process ids during one boot. Elsewhere, the machine. */
function ownRealm(): string {
  const boot = (): string => readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim();
  const onLinux = orElse(() => `${boot()} ${readlinkSync('/proc/self/ns/pid')}`, '');
  return onLinux || `${process.platform} ${orElse(hostname, '')}`;
}

export function processExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** An open descriptor is proof that survives neither a kill, a reused id nor a copy of the file. */
function lifeOf({ pid, fd, realm }: Holder, file: BigIntStats): Rival['life'] {
  if (realm !== ownRealm()) return 'unknown';
  const by = (open: BigIntStats | undefined): Rival['life'] =>
    open?.ino === file.ino && open.dev === file.dev ? 'certain' : 'ended';
  if (pid === process.pid) return orElse(() => by(fstatSync(fd, { bigint: true })), 'ended');
  if (!processExists(pid)) return 'ended';
  return orElse(() => {
    // There may be no /proc, or that of another namespace, or one that hides other users.
    if (readlinkSync('/proc/self') !== String(process.pid)) return 'likely';
    statSync(`/proc/${pid}/fd`);
    return by(statSync(`/proc/${pid}/fd/${fd}`, { bigint: true, throwIfNoEntry: false }));
  }, 'likely');
}

function readHolder(path: string): Holder | undefined {
  const holder = JSON.parse(readFileSync(path, 'utf8')) as Holder;
  const { pid, fd, port, host } = holder;
  const isWhole = [pid, fd, port].every(Number.isInteger) && pid > 0 && typeof host === 'string';
  return isWhole ? holder : undefined;
}

function inspect(path: string): Rival | undefined {
  const file = statSync(path, { bigint: true, throwIfNoEntry: false });
  if (file === undefined || !file.isFile()) return undefined;
  const renewedAt = Number(file.mtimeMs);
  const holder =
    file.size > MAX_CLAIM_BYTES ? undefined : orElse(() => readHolder(path), undefined);
  // It may be in the middle of being written.
  if (holder === undefined) return { path, name: 'another server', life: 'unknown', renewedAt };
  const { pid, host, port } = holder;
  const name = `another server (pid ${pid}${host && ` on ${host}`}${port ? `, port ${port}` : ''})`;
  return { path, name, life: lifeOf(holder, file), renewedAt };
}

export function removeClaim(path: string): void {
  orElse(() => rmSync(path, { force: true }), undefined);
}

/**
 * A file by which a server says that it uses something. Each server makes its own and only then
 * looks for others, so of two at least one sees the other, and no name is ever fought over.
 */
export class Claim {
  private readonly path: string;
  private readonly fd: number;

  /** The file's name is the stem and an id that begins with the process id. */
  constructor(
    private readonly folder: string,
    private readonly stem: string,
    port: number,
  ) {
    this.path = join(folder, stem + draftId());
    const fd = (this.fd = openSync(this.path, 'wx'));
    const host = orElse(hostname, '');
    const holder: Holder = { pid: process.pid, fd, port, host, realm: ownRealm() };
    // A full disk must not keep a server from starting. An empty claim counts by its time alone.
    orElse(() => writeFileSync(fd, `${JSON.stringify(holder)}\n`), undefined);
  }

  rivals(): Rival[] {
    const { folder, stem } = this;
    return readdirSync(folder)
      .filter((name) => name.startsWith(stem) && /^\d+-[a-z\d]*$/.test(name.slice(stem.length)))
      .map((name) => join(folder, name))
      .flatMap((path) => (path === this.path ? [] : (inspect(path) ?? [])));
  }

  /** Stamps the file with the time, in Unix milliseconds. Returns whether it is still there. */
  renew(now: number): boolean {
    orElse(() => futimesSync(this.fd, now / 1000, now / 1000), undefined);
    try {
      return statSync(this.path).isFile();
    } catch (error) {
      return !['ENOENT', 'ENOTDIR', 'ESTALE'].includes((error as NodeJS.ErrnoException).code ?? '');
    }
  }

  release(): void {
    orElse(() => closeSync(this.fd), undefined);
    removeClaim(this.path);
  }
}
