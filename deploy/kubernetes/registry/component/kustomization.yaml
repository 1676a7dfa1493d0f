# Takes a signed policy from a registry in place of a ConfigMap. List it right after ../../sidecar,
# and put your repository and tag below.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: {kind: Deployment, labelSelector: veto-sidecar=true}
    patch: |
      - {op: test, path: /spec/template/spec/initContainers/0/name, value: veto}
      - {op: replace, path: /spec/template/spec/initContainers/0/args/1, value: "oci://registry.example.com/shop/policy:prod"}
      - {op: add, path: /spec/template/spec/initContainers/0/args/-, value: --verify-key=/etc/veto/keys/cosign.pub}
  - target: {kind: Deployment, labelSelector: veto-sidecar=true}
    path: registry.yaml
