import { request as httpRequest } from 'node:http';
import { onTestFinished } from 'vitest';
import { createServer } from '../../src/index.ts';

export const TOKEN = 'a-token-for-tests';

/** A server with HTTP on, which closes with the test. */
export async function serve(options = {}) {
  const redis = await createServer({ http: true, httpToken: TOKEN, ...options });
  onTestFinished(() => redis.close());
  const { url } = redis.http;
  const port = Number(new URL(url).port);

  /** Unlike `fetch`, this sends any path and any Host. It resolves with the response's head. */
  function open(path, { body, headers, method = body === undefined ? 'GET' : 'POST' } = {}) {
    const all = Object.entries({ authorization: `Bearer ${TOKEN}`, ...headers });
    const sent = Object.fromEntries(all.filter(([, value]) => value !== undefined));
    const request = httpRequest({
      host: '127.0.0.1',
      port,
      path,
      method,
      headers: sent,
      agent: false,
    });
    const head = new Promise((resolve, reject) =>
      request.on('response', resolve).on('error', reject),
    );
    request.end(Array.isArray(body) ? JSON.stringify(body) : body);
    return Object.assign(head, { abort: () => request.destroy() });
  }

  async function raw(path, options) {
    const response = await open(path, options);
    const bytes = Buffer.concat(await response.toArray());
    return { status: response.statusCode, headers: response.headers, bytes, text: String(bytes) };
  }

  /** The status and the parsed body. */
  async function ask(path, body, headers) {
    const { status, text } = await raw(path, { body, headers });
    return [status, JSON.parse(text)];
  }

  const info = (field) => Number(new RegExp(`^${field}:(.*)`, 'm').exec(redis.call('INFO'))[1]);
  return { redis, port, url, open, raw, ask, info };
}
