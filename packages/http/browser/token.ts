// The token comes in the link's fragment, which browsers never send, or is typed. Only this tab
// keeps it.
import { byId } from './dom.ts';

const STORED = 'tiny-redis token';

/** Also takes it out of the address bar. */
export function knownToken(): string | null {
  const given = /^#token=(.+)/.exec(location.hash)?.[1];
  if (given !== undefined) {
    history.replaceState(null, '', location.pathname);
    // In a query, a plus would be a space.
    sessionStorage.setItem(
      STORED,
      new URLSearchParams(`t=${given.replaceAll('+', '%2B')}`).get('t')!,
    );
  }
  return sessionStorage.getItem(STORED);
}

/** The page starts again with the answer. */
export function askForToken(reason: string): void {
  const input = byId<HTMLInputElement>('token');
  sessionStorage.removeItem(STORED);
  byId('main').hidden = byId('pause').hidden = true;
  byId('status').textContent = '';
  byId('login-error').textContent = reason;
  byId('login').hidden = false;
  byId('login').addEventListener('submit', (event) => {
    event.preventDefault();
    sessionStorage.setItem(STORED, input.value.trim());
    location.reload();
  });
  input.focus();
}
