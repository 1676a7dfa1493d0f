# Istio's proxy asks the Veto in its own pod. Merge mesh-config.yaml into the mesh's settings first.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../configmap, authorization.yaml]
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: shop}
      spec:
        template:
          metadata:
            labels: {sidecar.istio.io/inject: "true"}
            annotations:
              # Or probes and scrapes would be put to the policy, which is not there at first.
              traffic.sidecar.istio.io/excludeInboundPorts: "9192"
