import type { Settings as CoreSettings } from '../../../config/settings.ts';
import type { Core } from '../../../core/core.ts';

/** The settings that the bus reads. */
export type Settings = CoreSettings & {
  readonly clusterPort: number;
  readonly clusterNodeTimeout: number;
  readonly clusterConfigFile: string;
  readonly clusterLinkSendbufLimit: number;
  readonly tlsCluster: boolean;
  readonly bindSourceAddr: string;
};

export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
