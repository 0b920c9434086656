import { HttpExchange } from './exchange.ts';
import { Guards } from './guards.ts';
import type { Handler, Host } from './host.ts';
import { metricsRoute } from './metrics/index.ts';
import { Refusal } from './refusal.ts';
import { serveCommands } from './rest/index.ts';

/** Takes each request through the guards to its route, or else to the REST protocol. */
export function createHandler(host: Host): Handler {
  const guards = new Guards(host.token, host.hosts ?? []);
  if (typeof host.connect !== 'function') throw new TypeError("'connect' must be a function");
  const routes = new Map([metricsRoute, ...(host.routes ?? [])].map((each) => [each.path, each]));

  async function serve(exchange: HttpExchange): Promise<void> {
    const { request, path, query } = exchange;
    guards.checkSource(request);
    guards.checkMethod(request);
    const reads = request.method === 'GET' || request.method === 'HEAD';
    const route = reads ? routes.get(path) : undefined;
    if (!route?.open) guards.checkToken(request, query);
    await (route ? route.handle(exchange) : serveCommands(exchange));
  }

  return (request, response) => {
    const exchange = new HttpExchange(request, response, host);
    serve(exchange).catch((error: unknown) => {
      if (error instanceof Refusal) return exchange.fail(error.status, error.message);
      exchange.fail(500, "ERR internal error; see the server's log");
      if (host.onFault) host.onFault(error);
      else process.emitWarning(error as Error);
    });
  };
}
