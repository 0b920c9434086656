import type { Findings } from '../embedding-probe.ts';
import { runProbe } from '../probe-process.ts';
import type { Session } from '../scenario.ts';

/** Undefined for a server that cannot be embedded. */
export async function probe<Name extends keyof Findings>(
  session: Session,
  name: Name,
  count: number,
): Promise<Findings[Name] | undefined> {
  const { library } = session.subject;
  if (library === undefined) return undefined;
  const args = [library, name, `${count}`];
  return (await runProbe(session.pin, 'embedding-probe.mjs', args)) as Findings[Name];
}
