// The paths and the hosts by which a policy may know one request to Express. In each list, the first
// is what was sent. A second is what the app goes by, if that differs.

import type { IncomingMessage } from "node:http";
import { host } from "./environment";

export type Incoming = IncomingMessage & { originalUrl?: string; baseUrl?: string; ip?: string; hostname?: string };

/** Earlier middleware may have rewritten `url`. */
export function paths({ originalUrl, baseUrl = "", url = "" }: Incoming): string[] {
  const sent = pathOf(originalUrl ?? url);
  const routed = pathOf(baseUrl + url);
  // At the very path of a mount, Express makes up a `/`.
  const isSame = routed === sent || routed === `${sent}/`;
  return isSame ? [sent] : [sent, routed];
}

/** Under `trust proxy`, Express takes the host from `X-Forwarded-Host`. */
export function hosts(request: Incoming): ReturnType<typeof host>[] {
  const sent = host(hostHeader(request));
  if (request.headers["x-forwarded-host"] === undefined || request.hostname === undefined) return [sent];
  const forwarded = host(request.hostname);
  return Object.is(forwarded, sent) ? [sent] : [sent, forwarded];
}

/** `headers` keeps only the first of two. Joined, they are no host's name. */
function hostHeader({ headers, headersDistinct }: Incoming): string | undefined {
  const all = headersDistinct?.host ?? [];
  return all.length > 1 ? all.join(",") : (headers.host ?? headers[":authority"]?.toString());
}

/** Without the query, which may hold secrets. Node gives each byte as one character. */
function pathOf(target: string): string {
  const [path = ""] = target.split("?", 1);
  return path.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
}
