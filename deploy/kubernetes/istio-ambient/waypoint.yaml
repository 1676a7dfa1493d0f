apiVersion: v1
kind: Namespace
metadata:
  name: shop
  labels: {istio.io/dataplane-mode: ambient, istio.io/use-waypoint: waypoint, veto-client: "true"}
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata:
  name: waypoint
  # By default, a request to a pod's own address would not go through it.
  labels: {istio.io/waypoint-for: all}
spec:
  gatewayClassName: istio-waypoint
  listeners:
    - {name: mesh, port: 15008, protocol: HBONE}
---
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata:
  name: veto
spec:
  targetRefs:
    - {group: gateway.networking.k8s.io, kind: Gateway, name: waypoint}
  action: CUSTOM
  provider: {name: veto-shared}
  rules: [{}]
---
# Callers outside the mesh, and by default ingress gateways, go round the waypoint and so round
# Veto. This lets only the waypoint reach the app. Send a gateway's traffic through it with the
# label `istio.io/ingress-use-waypoint: "true"` on the app's Service.
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata:
  name: only-through-the-waypoint
spec:
  selector:
    matchLabels: {app: shop}
  action: DENY
  rules:
    - from: [{source: {notPrincipals: [cluster.local/ns/shop/sa/waypoint]}}]
