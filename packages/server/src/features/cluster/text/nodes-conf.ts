// `nodes.conf` has a line for each node, and then `vars currentEpoch N lastVoteEpoch N`.
import { ClusterNode } from '../model/node.ts';
import { countSlots } from '../model/slot-ranges.ts';
import { ClusterView } from '../model/view.ts';
import { describeNode } from './node-line.ts';
import { LineError, parseEpoch, parseLine } from './parse-line.ts';
import type { ParsedLine, ParseOptions } from './parse-line.ts';

export interface FormatOptions {
  /** `tls-cluster`, which decides the port that comes first. */
  readonly tls: boolean;
  isConnected(node: ClusterNode): boolean;
}

export function formatNodesConf(view: ClusterView, options: FormatOptions): string {
  const lines = view.nodes
    .filter((node) => !node.inHandshake)
    .map((node) => {
      const connected = options.isConnected(node);
      return describeNode(view, node, { tls: options.tls, connected, forFile: true });
    });
  lines.push(`vars currentEpoch ${view.currentEpoch} lastVoteEpoch ${view.lastVoteEpoch}`);
  return `${lines.join('\n')}\n`;
}

function atLine(number: number, read: () => void): void {
  try {
    read();
  } catch (error) {
    throw error instanceof LineError ? new Error(`line ${number}: ${error.message}`) : error;
  }
}

function readVariables(words: readonly string[], epochs: Map<string, number>): void {
  if (words.length % 2 === 0) throw new LineError('a variable has no value');
  for (let i = 1; i < words.length; i += 2) {
    const name = words[i].toLowerCase();
    if (name === 'currentepoch' || name === 'lastvoteepoch') {
      epochs.set(name, parseEpoch(words[i + 1]));
    }
  }
}

/** Ties a node to the others, all of which are in the view. */
function place(view: ClusterView, { node, primary, slots, open }: ParsedLine): void {
  const nodeOf = (id: string): ClusterNode => {
    const known = view.find(id);
    if (known) return known;
    // Redis leaves out a node in handshake, even if another line names it.
    return view.add(Object.assign(new ClusterNode(id, node.createdAt), { noAddress: true }));
  };
  view.currentEpoch = Math.max(view.currentEpoch, node.configEpoch);
  if (node.isReplica) {
    view.makeReplica(node, primary === undefined ? undefined : nodeOf(primary));
    // The line has its primary's epoch.
    if (node.primary) node.configEpoch = 0;
    node.shardId ||= node.leader.shardId;
  } else {
    const expected = view.assignedSlots + countSlots(slots);
    view.assign(slots, node);
    if (view.assignedSlots !== expected) throw new LineError('a slot has two owners');
  }
  if (node !== view.myself) return;
  for (const { slot, leaving, other } of open) {
    (leaving ? view.migrating : view.importing).set(slot, nodeOf(other));
  }
}

/** Gives undefined if the text is blank. A fault is an error of one line that says where it is. */
export function parseNodesConf(text: string, options: ParseOptions): ClusterView | undefined {
  if (text.trim() === '') return undefined;
  const lines = new Map<number, ParsedLine>();
  const epochs = new Map<string, number>();
  text.split(/\r\n?|\n/).forEach((line, i) => {
    const words = line.trim().split(/[ \t]+/);
    atLine(i + 1, () => {
      if (words[0].toLowerCase() === 'vars') readVariables(words, epochs);
      else if (words[0] !== '') lines.set(i + 1, parseLine(words, options));
    });
  });
  const own = [...lines.values()].find(({ isMyself }) => isMyself);
  if (!own) throw new Error('no line has the flag myself');
  const view = new ClusterView(own.node);
  view.currentEpoch = epochs.get('currentepoch') ?? 0;
  view.lastVoteEpoch = epochs.get('lastvoteepoch') ?? 0;
  for (const [number, { node, isMyself }] of lines) {
    atLine(number, () => {
      if (node === own.node) return;
      if (isMyself) throw new LineError('a second node has the flag myself');
      if (view.find(node.id)) throw new LineError(`the node ${node.id} is listed twice`);
      view.add(node);
    });
  }
  for (const [number, line] of lines) atLine(number, () => place(view, line));
  return view;
}
