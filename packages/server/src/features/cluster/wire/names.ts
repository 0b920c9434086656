// The text that a node accepts from its peers. It ends up in `nodes.conf`, in replies and in the log.

export function isNodeId(text: string): boolean {
  return /^[0-9a-z]{40}$/.test(text);
}

/** `cluster-announce-ip` may also be a name. Empty stands for unknown. */
export function isAddress(text: string): boolean {
  return /^[\w.:%-]{0,45}$/.test(text);
}

export function isHostname(text: string): boolean {
  return /^[\w.-]{0,255}$/.test(text);
}

export function isHumanName(text: string): boolean {
  return /^[^\p{Cc} !"#$%&'()*+,;<=>?@[\\\]^{|}~]{0,1024}$/u.test(text);
}
