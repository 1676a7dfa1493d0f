# An app on port 8080, behind `veto serve --http 127.0.0.1:9190`.
http:
  routers:
    app:
      rule: PathPrefix(`/`)
      # Never `veto` without `drop-forged` before it.
      middlewares: [drop-forged, veto]
      service: app
  middlewares:
    drop-forged:
      headers:
        # An empty value removes the header.
        customRequestHeaders:
          # Or a client could name another method, path or host than those it asks for.
          X-Forwarded-Method: ""
          X-Forwarded-Uri: ""
          X-Forwarded-Host: ""
          # Make it https if Traefik or the load balancer ends TLS.
          X-Forwarded-Proto: http
          # Some frameworks let these replace the method or the path that Veto judged.
          X-Http-Method-Override: ""
          X-Http-Method: ""
          X-Method-Override: ""
          X-Original-Url: ""
          X-Rewrite-Url: ""
          X-Forwarded-Prefix: ""
    veto:
      forwardAuth:
        address: http://127.0.0.1:9190/forward-auth
        # Or Veto would see the load balancer's address alone.
        trustForwardHeader: true
        # Veto's own two, and each of the policy's upstream_headers.
        authResponseHeaders: [X-Veto-Subject, X-Veto-Tenant, X-User-Email, X-User-Roles]
        # Or a redirect to a path would point at Veto's own address.
        preserveLocationHeader: true
        # For rules that read environment.body:
        # forwardBody: true
        maxBodySize: 1048576
  services:
    app:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080
