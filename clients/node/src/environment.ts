// A request's host and address, in the form that the sidecar's proxy doors give conditions.

import { isIPv4, isIPv6, SocketAddress } from "node:net";

/** A condition that reads this fails, even through `has`, and no default replaces it. */
const UNREADABLE = NaN;
const MAX_HOST_LENGTH = 253 + ".:65535".length;
const NAME = /^([\w-]+(?:\.[\w-]+)*)\.?(?::\d+)?$/;
const IN_BRACKETS = /^\[([^\]]*)\](?::\d+)?$/;
const IPV4_AND_PORT = /^([\d.]+):\d+$/;
const IPV4_MAPPED = /^::ffff:([\d.]+\.\d+)$/;
/** What servers and proxies report for a Unix socket. */
const NOT_OVER_IP = ["", "localhost", "unix:"];

/** In lower case, without a port or a final dot. A malformed one is unreadable and not absent, or a default could lift a deny. */
export function host(sent: string | undefined): string | number | undefined {
  if (sent === undefined) return undefined;
  if (sent.length > MAX_HOST_LENGTH) return UNREADABLE;
  const name = NAME.exec(sent)?.[1];
  if (name) return name.toLowerCase();
  const literal = IN_BRACKETS.exec(sent)?.[1] ?? "";
  return isIPv6(literal) && !literal.includes("%") ? `[${shortest(literal)}]` : UNREADABLE;
}

/** In its shortest form, without a port or a zone. An IPv4-mapped one is its IPv4 address. */
export function ip(reported: string | undefined): string | number | undefined {
  if (reported === undefined || NOT_OVER_IP.includes(reported)) return reported;
  const address = IN_BRACKETS.exec(reported)?.[1] ?? IPV4_AND_PORT.exec(reported)?.[1] ?? reported;
  if (isIPv4(address)) return address;
  if (!isIPv6(address)) return UNREADABLE;
  const short = shortest(address.replace(/%.*/, ""));
  return IPV4_MAPPED.exec(short)?.[1] ?? short;
}

/** As RFC 5952 writes it, with dots only in an IPv4-mapped address. Each of Node's two ways gets one case wrong. */
function shortest(address: string): string {
  const dotted = new SocketAddress({ address, family: "ipv6" }).address;
  return IPV4_MAPPED.test(dotted) ? dotted : new URL(`http://[${address}]`).hostname.slice(1, -1);
}
