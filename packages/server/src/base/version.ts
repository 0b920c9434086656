import manifest from '../../package.json' with { type: 'json' };

/** The release of Redis whose behaviour this server has. Clients choose features by it. */
export const REDIS_VERSION = '7.2.6';

export const VERSION: string = manifest.version;
