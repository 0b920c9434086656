import { onTestFinished } from 'vitest';

/** Until the test ends, code that asks for the platform takes Windows's way. */
export function pretendWindows(): void {
  const real = process.platform;
  Object.defineProperty(process, 'platform', { value: 'win32' });
  onTestFinished(() => void Object.defineProperty(process, 'platform', { value: real }));
}
