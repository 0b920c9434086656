export * from '@tiny-redis/server';
