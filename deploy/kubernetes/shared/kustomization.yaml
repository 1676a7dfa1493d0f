# Veto as a Service, for proxies that cannot have a sidecar: Istio's waypoints and ingress proxies.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: veto
resources: [deployment.yaml, service.yaml]
configMapGenerator:
  - name: veto-policy
    files: [policy.yaml]
    # With a hash in its name, each change would roll the pods instead.
    options:
      disableNameSuffixHash: true
      # For ../webhook, if it is installed.
      labels: {veto-policy: "true"}
      # A plain `kubectl apply` refuses over 256 KiB. This is Argo CD's word for --server-side.
      annotations: {argocd.argoproj.io/sync-options: ServerSideApply=true}
