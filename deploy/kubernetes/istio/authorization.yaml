# A made-up host that leads each proxy to its own pod.
apiVersion: networking.istio.io/v1
kind: ServiceEntry
metadata:
  name: veto
spec:
  hosts: [veto.local]
  resolution: STATIC
  ports:
    - {name: grpc, number: 9191, protocol: GRPC}
  endpoints:
    - address: 127.0.0.1
---
# CUSTOM runs before RequestAuthentication and passes no claims, so a policy that needs end users
# verifies their tokens itself, with `from: jwt`. A port that is not HTTP is checked as `connect`
# on `tcp:PORT`.
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata:
  name: veto
spec:
  selector:
    matchLabels: {app: shop}
  action: CUSTOM
  provider: {name: veto}
  rules: [{}]
