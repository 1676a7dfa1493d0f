# Each case is a POST that Envoy asks about over gRPC, under a policy that `reads` one attribute.
# `sees` is the whole environment that is built for it.

- name: only what is read is built
  host: shop.example
  source: 10.0.0.7
  headers: [[x-team, red], [x-other, "1"]]
  reads: environment.headers
  sees: {headers: {x-team: red, x-other: "1"}}

- name: only the header that is read is built
  headers: [[accept, text/html], [accept, "*/*"], [cookie, a=1]]
  reads: environment.headers.accept
  sees: {headers: {accept: "text/html,*/*"}}

- name: a host loses its port and its capitals
  host: Shop.Example:8443
  reads: environment.host
  sees: {host: shop.example}

- name: a malformed host is not an absent one
  host: ann@shop.example
  reads: environment.host
  sees: {host: {unreadable: the host is not a name or an IP address}}

- name: a repeated parameter is a list
  path: /?a=1&b=x+y%21&a=2&c=%ff
  reads: environment.query
  sees:
    query: {a: ["1", "2"], b: x y!, c: {unreadable: a header or a query parameter is not UTF-8}}

- name: X-Forwarded-For is not believed by default
  source: 10.0.0.7
  headers: [[x-forwarded-for, 192.0.2.1]]
  reads: environment.ip
  sees: {ip: 10.0.0.7}

- name: hops are counted from the end
  proxy: {trusted_hops: 1}
  source: 10.0.0.7
  headers: [[x-forwarded-for, "192.0.2.1, 203.0.113.9:4711"]]
  reads: environment.ip
  sees: {ip: 203.0.113.9}

- name: too few hops give no address
  proxy: {trusted_hops: 2}
  source: 10.0.0.7
  headers: [[x-forwarded-for, 192.0.2.1]]
  reads: environment.ip
  sees: {}

- name: the client is the last address that is not trusted
  proxy: {trusted_proxies: [10.0.0.0/8]}
  source: 10.0.0.7
  headers: [[x-forwarded-for, "192.0.2.1, [2001:db8::1]"], [x-forwarded-for, 10.1.1.1]]
  reads: environment.ip
  sees: {ip: "2001:db8::1"}

- name: an entry that is no address is not passed over
  proxy: {trusted_proxies: [10.0.0.0/8]}
  source: 10.0.0.7
  headers: [[x-forwarded-for, "192.0.2.1, unknown"]]
  reads: environment.ip
  sees: {}

- name: only the part of a body that is read is built
  headers: &json [[content-type, application/json]]
  body: '{"method": "call", "params": {"name": ["a", 1], "other": 2}}'
  reads: environment.body.params.name
  sees: {body: {params: {name: [a, 1]}}}

- name: a key in another letter case is not an absent one
  headers: *json
  body: '{"Method": "call"}'
  reads: environment.body.method
  sees: {body: {Method: {unreadable: the attribute was not built}}}

- name: a key twice, even where nothing reads it
  headers: *json
  body: '{"method": "call", "params": {"k": 1, "\u212a": 2}}'
  reads: environment.body.method
  sees: &invalid
    body: {unreadable: "the body is not valid JSON, is nested too deeply, or has a key twice"}

- name: text after the JSON
  headers: *json
  body: '{"method": "call"} {}'
  reads: environment.body.method
  sees: *invalid

- name: a body of null is not an absent one
  headers: *json
  body: "null"
  reads: environment.body
  sees: *invalid

- name: a body that Envoy cut short
  headers: [[content-type, application/json], [x-envoy-auth-partial-body, "true"]]
  body: "{}"
  reads: environment.body
  sees: {body: {unreadable: "the body is cut short, or is past the limit of 1 MiB"}}

- name: a body in another charset
  headers: [[content-type, application/json; charset=utf-16]]
  body: "{}"
  reads: environment.body
  sees: {body: {unreadable: the body is not declared as JSON in UTF-8}}

- name: a body that the proxy did not send
  headers: [[content-length, "2"]]
  reads: environment.body
  sees: {body: {unreadable: the proxy did not send the body}}

- name: no body
  headers: [[content-length, "0"]]
  reads: environment.body
  sees: {}
