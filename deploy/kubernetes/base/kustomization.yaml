# An example app with Veto beside it. ../configmap, ../git-sync and ../registry each supply its policy.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployment.yaml]
components: [../sidecar]
patches:
  - patch: |
      - {op: test, path: /spec/template/spec/volumes/0/name, value: policy}
      - {op: remove, path: /spec/template/spec/volumes/0}
    target: {kind: Deployment, name: shop}
