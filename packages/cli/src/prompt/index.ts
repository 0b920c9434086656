import type { Session } from '../session.ts';
import { Prompt } from './prompt.ts';

/** Runs the interactive prompt on the process's terminal. Resolves the exit code. */
export async function runPrompt(session: Session): Promise<number> {
  const { stdin, stdout, stderr, env } = process;
  // With replies redirected to a file, the user must still see what they type.
  const screen = stdout.isTTY ? stdout : stderr;
  await new Prompt(session, { input: stdin, output: stdout, screen, env }).run();
  return 0;
}
