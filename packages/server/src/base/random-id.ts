/** 40 random hexadecimal digits, the form of run ids and replication ids. */
export function randomId(): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(20))).toString('hex');
}

/** Taken at import, before a host program can replace it. A deferred module would be too late. */
export const random: () => number = Math.random;
