# The policy comes from a ConfigMap, which the kubelet updates in the running pods.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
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
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: shop}
      spec:
        template:
          spec:
            volumes:
              - name: policy
                configMap: {name: veto-policy}
