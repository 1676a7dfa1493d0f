apiVersion: v1
kind: Service
metadata:
  name: veto
spec:
  ipFamilyPolicy: PreferDualStack
  selector: {app: veto}
  ports:
    - {name: grpc, port: 9191, appProtocol: grpc}
    - {name: http, port: 9190, appProtocol: http}
---
# Whoever reaches the deciding ports can ask anything and read the rules. So only proxies may, and
# only from a namespace with the label `veto-client: "true"`.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: veto
spec:
  podSelector:
    matchLabels: {app: veto}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 9191}, {port: 9190}]
      from:
        # Istio's waypoints, and its Gateway API gateways.
        - namespaceSelector: {matchLabels: {veto-client: "true"}}
          podSelector:
            matchExpressions: [{key: gateway.networking.k8s.io/gateway-name, operator: Exists}]
        - namespaceSelector: {matchLabels: {veto-client: "true"}}
          podSelector:
            matchExpressions: [{key: app.kubernetes.io/name, operator: In, values: [ingress-nginx, traefik, envoy]}]
    # Metrics and health decide nothing.
    - ports: [{port: 9192}]
