# Takes the policy from Git in place of a ConfigMap. List it right after ../../sidecar, and put your
# repository in git-sync.yaml.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: {kind: Deployment, labelSelector: veto-sidecar=true}
    # The folder `policies` of the repository, behind the link that git-sync swaps.
    patch: |
      - {op: test, path: /spec/template/spec/initContainers/0/name, value: veto}
      - {op: replace, path: /spec/template/spec/initContainers/0/args/1, value: /etc/veto/policy/current/policies}
      - {op: add, path: /spec/template/spec/initContainers/0/args/-, value: --require-tests}
  - target: {kind: Deployment, labelSelector: veto-sidecar=true}
    path: git-sync.yaml
