# The same as scrape.yaml, for the Prometheus Operator.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: veto
spec:
  namespaceSelector: {any: true}
  selector: {}
  podMetricsEndpoints:
    - port: veto-admin
