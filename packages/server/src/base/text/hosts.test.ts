import { expect, test } from 'vitest';
import { authorityOf, hostOf } from './hosts.ts';

test.each([
  [['*', '-::*'], '127.0.0.1:1'],
  [['0.0.0.0'], '127.0.0.1:1'],
  [['::'], '[::1]:1'],
  [['-::*'], '[::1]:1'],
  [['-::1', '127.0.0.2'], '127.0.0.2:1'],
  [['localhost'], 'localhost:1'],
])('a server bound to %j is at %s', (bind, authority) => {
  expect(authorityOf(hostOf(bind), 1)).toBe(authority);
});
