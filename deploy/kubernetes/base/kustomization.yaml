# An example app with Veto beside it. ../configmap and ../git-sync each supply the `policy` volume.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployment.yaml]
components: [../sidecar]
patches:
  - patch: |
      - {op: remove, path: /spec/template/spec/volumes}
    target: {kind: Deployment, name: shop}
