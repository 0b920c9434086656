export type EndpointType = 'ip' | 'hostname' | 'unknown-endpoint';

/** The directives that routing reads. */
export interface RoutingSettings {
  readonly clusterAllowReadsWhenDown: boolean;
  readonly clusterAllowPubsubshardWhenDown: boolean;
  readonly clusterPreferredEndpointType: EndpointType;
  readonly tlsCluster: boolean;
}
