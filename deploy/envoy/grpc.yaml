# Envoy on port 8000, in front of an app on 8080, asking Veto over gRPC on 9191.
static_resources:
  listeners:
    - address: {socket_address: {address: 127.0.0.1, port_value: 8000}}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: ingress
                use_remote_address: true
                # The mutation below appends to X-Forwarded-For. Left to itself, Envoy would append
                # this machine's address in place of 127.0.0.1, and Veto would take it for a hop.
                skip_xff_append: true
                early_header_mutation_extensions:
                  - name: envoy.http.early_header_mutation.header_mutation
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.http.early_header_mutation.header_mutation.v3.HeaderMutation
                      mutations:
                        - append: {header: {key: x-forwarded-for, value: "%DOWNSTREAM_DIRECT_REMOTE_ADDRESS_WITHOUT_PORT%"}}
                        # Some frameworks let these replace the method or the path that Veto judged.
                        - remove: x-http-method-override
                        - remove: x-http-method
                        - remove: x-method-override
                        - remove: x-original-url
                        - remove: x-rewrite-url
                        # PHP reads `x.user` as `x-user`.
                        - remove_on_match: {key_matcher: {contains: .}}
                # An app may read `x_user` as `x-user`.
                common_http_protocol_options: {headers_with_underscores_action: DROP_HEADER}
                route_config:
                  virtual_hosts:
                    - name: app
                      domains: ["*"]
                      routes: [{match: {prefix: /}, route: {cluster: app}}]
                access_log:
                  - name: envoy.access_loggers.stdout
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.access_loggers.stream.v3.StdoutAccessLog
                      log_format:
                        json_format:
                          request_id: "%REQ(x-request-id)%"
                          status: "%RESPONSE_CODE%"
                          veto: "%DYNAMIC_METADATA(envoy.filters.http.ext_authz)%"
                http_filters:
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      transport_api_version: V3
                      # If Veto cannot be reached, the request is denied.
                      failure_mode_allow: false
                      # For rules that read environment.body. The limit is one byte above Veto's, as Envoy
                      # may call a body whole when it has cut it exactly there.
                      # with_request_body: {max_request_bytes: 1048577, allow_partial_message: true, pack_as_bytes: true}
                      # Otherwise Envoy turns each byte that is not UTF-8 into `!`.
                      encode_raw_headers: true
                      grpc_service:
                        envoy_grpc: {cluster_name: veto, authority: localhost}
                        timeout: 0.5s
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
  clusters:
    - name: app
      load_assignment:
        cluster_name: app
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8080}}}
    - name: veto
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config: {http2_protocol_options: {}}
      load_assignment:
        cluster_name: veto
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 9191}}}
