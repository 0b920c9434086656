/** An operation that the cluster's state does not allow. The message is Redis's, without `ERR`. */
export class Refusal extends Error {}
