# For Prometheus's own configuration. It finds every Veto by the name of its port, also in a pod
# whose prometheus.io annotations belong to the app or to Envoy.
scrape_configs:
  - job_name: veto
    kubernetes_sd_configs: [{role: pod}]
    relabel_configs:
      - {action: keep, source_labels: [__meta_kubernetes_pod_container_port_name], regex: veto-admin}
      - {source_labels: [__meta_kubernetes_namespace], target_label: namespace}
      - {source_labels: [__meta_kubernetes_pod_name], target_label: pod}
