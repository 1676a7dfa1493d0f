# Traefik on port 8000. Run it in this folder, so that it finds routes.yaml.
global:
  checkNewVersion: false
  sendAnonymousUsage: false
entryPoints:
  web:
    address: 127.0.0.1:8000
providers:
  file:
    filename: routes.yaml
