# An app on port 8080, behind `veto serve --http 127.0.0.1:9190`.
http:
  routers:
    app:
      rule: PathPrefix(`/`)
      middlewares: [veto]
      service: app
  middlewares:
    veto:
      forwardAuth:
        address: http://127.0.0.1:9190/forward-auth
        # Or a client could name another method and path than those it asks for.
        trustForwardHeader: false
        # The client's own are removed first.
        authResponseHeaders: [X-Veto-Subject, X-Veto-Tenant]
  services:
    app:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080
