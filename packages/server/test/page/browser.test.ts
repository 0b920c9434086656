import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { eventually } from '../eventually.ts';
import { served, TOKEN } from './served.ts';

const executablePath = ['chromium', 'google-chrome']
  .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
  .find((path) => existsSync(path));

const MARKUP = '<img src=x onerror=alert(1)>';
const utf8 = (text) => Buffer.from(text).toString('latin1');

describe.runIf(executablePath || process.env.CI)('in Chromium', () => {
  let browser;
  beforeAll(async () => {
    const { chromium } = await import('playwright-core');
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  });
  afterAll(() => browser?.close());

  async function visit(url, options = {}) {
    const page = await browser.newPage(options);
    const errors = [];
    const requests = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    page.on('request', (request) => requests.push(request));
    onTestFinished(() => page.close());
    await page.goto(url);
    const shows = (selector, text) =>
      eventually(async () => expect(await page.textContent(selector)).toMatch(text), 30_000);
    return { page, errors, requests, shows };
  }

  test('it shows the server at work, with keys and values as text', async () => {
    const { run, url } = await served({ slowlogLogSlowerThan: 0 });
    run(['SET', MARKUP, MARKUP]);
    run(['MSET', 'raw', '\xff\0A\xfe', 'text', utf8('café\u202e')]);
    run(['JSON.SET', 'order', '$', JSON.stringify({ [MARKUP]: [MARKUP] })]);
    run('BF.ADD seen a');
    run('HSET user:1 name Ada code 7');
    run('HEXPIRE user:1 7200 FIELDS 1 code');
    const link = `${url}/#token=${TOKEN}`;
    const { page, errors, requests, shows } = await visit(link, {
      viewport: { width: 360, height: 700 },
    });
    const open = (name) => page.locator('#key-list').getByRole('button', { name }).click();

    await open(MARKUP);
    await shows('#value-part', MARKUP);
    await open('raw');
    await shows('#value-part', '\\xff\\x00A\\xfe');
    await open('text');
    await shows('#value-part', 'café\\xe2\\x80\\xae');
    await open('order');
    await shows('#value-part', `{\n  "${MARKUP}": [\n    "${MARKUP}"\n  ]\n}`);
    await shows('#value-facts', /^JSON \(ReJSON-RL\) · [\d.]+ K?B in memory/);
    await open('seen');
    await shows('#value-part', /Capacity100.*keeps no items/);
    await page.getByRole('button', { name: 'user: 1' }).click();
    await shows('#key-pager', '1 key');
    await open('user:1');
    await shows('#value-part', /code7in (2h 0m|1h 59m)/);

    run(['ECHO', MARKUP]);
    await shows('#feed-calls', `ECHO ${MARKUP}`);
    await shows('#slow-calls', `ECHO ${MARKUP}`);
    await shows('[aria-label="Keys in all"]', 'peak 6');
    await shows('#loop-note', /^[1-9][\d,]* iterations/);
    expect(await page.textContent('#feed-calls')).not.toContain('SCAN');
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);

    expect(errors).toEqual([]);
    expect(page.url()).toBe(`${url}/`);
    for (const request of requests) {
      expect(request.url().startsWith(url)).toBe(true);
      expect(request.url().split('#')[0]).not.toContain('secret');
      expect(request.headers().referer ?? '').toBe('');
    }
  });

  test('it asks for the token, works by keyboard, and says when the server has gone', async () => {
    const { run, url, close } = await served();
    for (let i = 0; i < 250; i++) run(`SET job:${i} value-${i}`);
    run('SET other 1');
    const { page, shows } = await visit(url);
    const enter = async (selector, text) => {
      await page.waitForSelector(selector);
      await page.fill(selector, text);
      await page.keyboard.press('Enter');
    };
    await enter('#token', 'wrong');
    await shows('#login-error', 'WRONGPASS');
    await enter('#token', TOKEN);
    await shows('#key-pager', 'Page 1');
    await page.locator('#key-pager').getByRole('button', { name: 'Next' }).press('Enter');
    await shows('#key-pager', 'Page 2');

    await enter('#prefix', 'job:24');
    await shows('#key-pager', /^11 keys/);
    await shows('#prefixes', /^← Up$/);
    for (const key of ['Tab', 'Tab', 'Tab', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
    await shows('#value-part', 'value-240');
    await shows('#loop-note', /^[1-9]/);
    await page.press('#iterations', 'ArrowLeft');
    expect(await page.getAttribute('#iterations', 'aria-valuetext')).toMatch(/^waiting .* writing/);

    await page.keyboard.press('Escape');
    await shows('#picked', 'Latest');
    await page.hover('#iterations');
    await shows('#picked', 'Picked');

    const ids = Array.from({ length: 4000 }, (_, i) => i);
    run(['MSET', ...ids.flatMap((i) => [`own-${i}:a`, 1])]);
    await enter('#prefix', '');
    await shows('#prefixes', /^job: ≈\d+/);
    await page.getByRole('button', { name: 'Count all' }).press('Enter');
    await shows('#prefixes', /^job: 250/);

    await close();
    await shows('#status', 'does not answer');
  });
});
