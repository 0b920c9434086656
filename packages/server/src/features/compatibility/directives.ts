import { newerNoEffect } from './newer.ts';
import { noEffect } from './no-effect.ts';
import { unsupported } from './unsupported.ts';

export const directives = {
  Unsupported: unsupported,
  'Without effect': { ...noEffect, ...newerNoEffect },
};
