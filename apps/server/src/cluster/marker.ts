/** The first argument of a node's process. Its settings come as a message, so `ps` shows no password. */
export const NODE_MARKER = '--run-as-cluster-node';
