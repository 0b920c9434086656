/** An address of `bind` as a client on this machine dials it: a wildcard becomes the loopback. */
export function dialledHost(bound: string): string {
  const address = bound.replace(/^-/, '');
  if (address === '*' || address === '0.0.0.0') return '127.0.0.1';
  return address === '::*' || address === '::' ? '::1' : address;
}

/** The same for the first address that is sure to exist. */
export function hostOf(bind: readonly string[]): string {
  return dialledHost(bind.find((address) => !address.startsWith('-')) ?? bind[0]);
}

/** A host and a port as a URL has them. */
export function authorityOf(host: string, port: number): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}
