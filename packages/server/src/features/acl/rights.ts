import type { CommandRules } from './command-rules.ts';
import type { Passwords } from './passwords.ts';
import { foldCase, RuleError, ruleSyntaxError } from './rule-syntax.ts';
import { Selector, type RuleContext } from './selector.ts';

export interface RightsContext extends RuleContext {
  readonly passwords: Passwords;
  /** By their text. Many users tend to have the same few roles. */
  readonly sharedRules: Map<string, CommandRules>;
}

/** What V8 takes for rights without selectors, and for each password's hash. */
const RIGHTS_BYTES = 176;
const HASH_BYTES = 96;

/** A list of rules that was refused. */
export class RulesError extends Error {
  override readonly name = 'RulesError';

  constructor(
    readonly rule: string,
    /** Undefined if the rule opens a selector that nothing closes. */
    readonly reason: string | undefined,
  ) {
    super(reason ?? 'Unmatched parenthesis in selector definition');
  }
}

/** Makes one rule of each selector that is spread over several words. */
function joinSelectors(words: readonly string[]): string[] {
  const rules: string[] = [];
  for (let i = 0; i < words.length; i++) {
    const first = i;
    while (words[first].startsWith('(') && !words[i].endsWith(')')) {
      if (++i === words.length) throw new RulesError(words[first], undefined);
    }
    rules.push(words.slice(first, i + 1).join(' '));
  }
  return rules;
}

function readHash(text: string): string {
  if (/^[0-9a-f]{64}$/.test(text)) return text;
  throw new RuleError(
    'The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters',
  );
}

function removeHash(hashes: Set<string>, hash: string): void {
  if (hashes.delete(hash)) return;
  throw new RuleError('The password you are trying to remove from the user does not exist');
}

/** All that rules say about a user. It never changes: `with` gives another, or throws. */
export class Rights {
  enabled = false;
  needsNoPassword = false;
  /** Only kept and shown: RESTORE checks every payload. */
  sanitizes = true;
  hashes: readonly string[] = [];
  /** The first is the root, which rules outside parentheses change. */
  selectors: Selector[];
  /** No request can be refused, so none has to be looked at. */
  allowsAll = false;

  constructor(private readonly context: RightsContext) {
    this.selectors = [Selector.blank(context)];
  }

  /** An estimate of its memory. */
  get bytes(): number {
    const own = RIGHTS_BYTES + HASH_BYTES * this.hashes.length;
    return this.selectors.reduce((sum, { bytes }) => sum + bytes, own);
  }

  get flags(): string[] {
    return [
      this.enabled ? 'on' : 'off',
      ...(this.needsNoPassword ? ['nopass'] : []),
      this.sanitizes ? 'sanitize-payload' : 'skip-sanitize-payload',
    ];
  }

  /** Rules are byte strings. Throws a `RulesError`. */
  with(words: readonly string[]): Rights {
    const next = Object.assign(new Rights(this.context), this);
    const hashes = new Set(this.hashes);
    next.selectors = [this.selectors[0].clone(), ...this.selectors.slice(1)];
    for (const rule of joinSelectors(words)) {
      try {
        next.apply(rule, hashes);
      } catch (error) {
        throw error instanceof RuleError ? new RulesError(rule, error.message) : error;
      }
    }
    next.hashes = [...hashes];
    next.selectors = next.selectors.map((selector) => selector.sharing(this.context.sharedRules));
    next.allowsAll = next.selectors.some((selector) => selector.allowsAll);
    return next;
  }

  /** The words of a rule list that gives a new user these rights. */
  describe(): string[] {
    const [root, ...others] = this.selectors.map((selector) => selector.describe());
    const hashes = this.hashes.map((hash) => `#${hash}`);
    const selectors = others.flatMap((rules) => `(${rules.join(' ')})`.split(' '));
    return [...this.flags, ...hashes, ...root, ...selectors];
  }

  private apply(rule: string, hashes: Set<string>): void {
    const word = foldCase(rule);
    const rest = rule.slice(1);
    const { context } = this;
    if (word === '') return;
    const isOfSelectors = word === 'clearselectors' || rule[0] === '(';
    if (isOfSelectors && !context.commands.release.has('7.0')) throw ruleSyntaxError();
    if (word === 'on' || word === 'off') {
      this.enabled = word === 'on';
    } else if (word === 'sanitize-payload' || word === 'skip-sanitize-payload') {
      this.sanitizes = word === 'sanitize-payload';
    } else if (word === 'nopass' || word === 'resetpass') {
      this.needsNoPassword = word === 'nopass';
      hashes.clear();
    } else if (word === 'clearselectors') {
      this.selectors.length = 1;
    } else if (word === 'reset') {
      Object.assign(this, new Rights(context));
      hashes.clear();
    } else if (rule[0] === '>' || rule[0] === '#') {
      hashes.add(rule[0] === '>' ? context.passwords.hash(rest) : readHash(rest));
      this.needsNoPassword = false;
    } else if (rule[0] === '<' || rule[0] === '!') {
      removeHash(hashes, rule[0] === '<' ? context.passwords.hash(rest) : readHash(rest));
    } else if (rule[0] === '(') {
      this.addSelector(rest.slice(0, -1));
    } else {
      this.selectors[0].apply(rule, context);
    }
  }

  private addSelector(text: string): void {
    const selector = Selector.blank(this.context);
    for (const rule of text.split(/[ \t\r\n]+/)) {
      // Read back from a file, such a rule would close the selector early.
      if (rule.endsWith(')')) throw ruleSyntaxError();
      if (rule !== '') selector.apply(rule, this.context);
    }
    this.selectors.push(selector);
  }
}
