import { keyEvent } from '@tiny-redis/keyspace/internal';

// The events that commands of more than one family cause.

export const STRING_SET = keyEvent('set', '$');
export const EXPIRY_SET = keyEvent('expire', 'g');
export const EXPIRY_CLEARED = keyEvent('persist', 'g');
