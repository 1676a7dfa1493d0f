# Adds Veto to each Deployment that has the label `veto-sidecar: "true"`. The policy comes from the
# ConfigMap `veto-policy`, which your own kustomization makes.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: veto.yaml
    target: {kind: Deployment, labelSelector: veto-sidecar=true}
