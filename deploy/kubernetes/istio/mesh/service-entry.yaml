# A made-up host that leads each proxy to its own pod. There must be only one in the mesh: with
# this host in two namespaces, Istio could deny all traffic in both.
apiVersion: networking.istio.io/v1
kind: ServiceEntry
metadata:
  name: veto
  namespace: istio-system
spec:
  hosts: [veto.local]
  resolution: STATIC
  ports:
    - {name: grpc, number: 9191, protocol: GRPC}
  endpoints:
    - address: 127.0.0.1
