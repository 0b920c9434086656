/** Charts are drawn in the light colours. A page swaps each for its dark one with CSS. */
export const LIGHT = {
  background: '#ffffff',
  text: '#1f2328',
  muted: '#59636e',
  rule: '#dde2e7',
  ours: '#3b82d6',
  loss: '#cf4a12',
  firstPeer: '#7d8590',
  secondPeer: '#1a9370',
  thirdPeer: '#a855c7',
};

export const DARK: typeof LIGHT = {
  background: '#0d1117',
  text: '#e6edf3',
  muted: '#9ba5b0',
  rule: '#2c333b',
  ours: '#3f8cea',
  loss: '#f47c42',
  firstPeer: '#949da8',
  secondPeer: '#3cc29b',
  thirdPeer: '#c988e3',
};

export function colourOfSubject(index: number): string {
  const peers = [LIGHT.firstPeer, LIGHT.secondPeer, LIGHT.thirdPeer, LIGHT.text];
  return index === 0 ? LIGHT.ours : peers[(index - 1) % peers.length];
}
