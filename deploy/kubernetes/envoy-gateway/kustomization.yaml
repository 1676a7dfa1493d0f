# Veto beside each Envoy of an Envoy Gateway. Its Backend API forbids loopback, so the two share a
# Unix socket. Turn that API on (extensionApis.enableBackend) in Envoy Gateway's own settings.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
# Where the proxies' pods run, and so where their ConfigMap must be.
namespace: envoy-gateway-system
resources: [gateway.yaml, route-guard.yaml]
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
