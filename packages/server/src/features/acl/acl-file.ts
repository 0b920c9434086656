import { reasonOf } from '../../base/reason.ts';
import { readText } from '../../config/file-text.ts';
import { replaceKeepingAccess } from '../../base/files/private-file.ts';
import { toByteString } from '../../base/text/byte-string.ts';
import { declarationOf, readDeclarations, type Declaration } from './declarations.ts';
import type { Users } from './users.ts';

const LINE_BYTES = 1024;
const BYTES_PER_CHARACTER = 48;

/** The file that `aclfile` names: a line for each user, with no quoting. */
export class AclFile {
  constructor(
    private readonly path: string,
    private readonly users: Users,
  ) {}

  /**
   * Replaces all users. On any fault it changes none, and returns why as a byte string. `claim` is
   * told the memory that they may take, and can throw to refuse them.
   */
  load(claim?: (bytes: number) => void): string | undefined {
    let lines: Declaration[];
    try {
      lines = this.readLines(claim);
    } catch (error) {
      return toByteString(`Error loading ACLs, opening file '${this.path}': ${reasonOf(error)}`);
    }
    const { declared, faults } = readDeclarations(lines, this.users.blank());
    if (faults.length > 0) {
      return `${faults.join(' ')} WARNING: ACL errors detected, no change to the previously active ACL rules was performed`;
    }
    this.users.replaceAll(declared);
    return undefined;
  }

  /** Replaces the file whole or not at all. It keeps its owner and mode. */
  save(): void {
    const text = this.users
      .allToWrite()
      .map((user) => `${declarationOf(user).join(' ')}\n`)
      .join('');
    replaceKeepingAccess(this.path, Buffer.from(text, 'latin1'));
  }

  private readLines(claim?: (bytes: number) => void): Declaration[] {
    const name = toByteString(this.path);
    const { lines } = readText(this.path);
    claim?.(lines.reduce((sum, { length }) => sum + LINE_BYTES + BYTES_PER_CHARACTER * length, 0));
    return lines
      .map((line, index) => ({
        place: `${name}:${index + 1}`,
        words: line.split(/[ \t]+/).filter((word) => word !== ''),
      }))
      .filter(({ words }) => words.length > 0 && !words[0].startsWith('#'));
  }
}
