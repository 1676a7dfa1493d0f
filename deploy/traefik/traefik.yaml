# Traefik on port 8000. Run it in this folder, so that it finds routes.yaml.
global:
  checkNewVersion: false
  sendAnonymousUsage: false
entryPoints:
  web:
    address: 127.0.0.1:8000
    http:
      # An app may read `x_user` as `x-user`. Traefik 3.7.15 has this option. 3.7.1 does not, and
      # refuses to start.
      aliasHeadersStrategy: delete
    # Keep the X-Forwarded-For of a load balancer. Add its range here if it is not a private one.
    # The policy says which entries to believe.
    forwardedHeaders:
      trustedIPs: [127.0.0.0/8, 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16, "fc00::/7"]
providers:
  file:
    filename: routes.yaml
