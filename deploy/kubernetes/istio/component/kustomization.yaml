# Has Istio's proxy ask the Veto in its own pod. List it after ../../sidecar.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [authorization.yaml]
patches:
  - target: {kind: Deployment, labelSelector: veto-sidecar=true}
    patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: chosen-by-its-label}
      spec:
        template:
          metadata:
            labels: {sidecar.istio.io/inject: "true"}
            annotations:
              # Or scrapes would be put to the policy. If you exclude other ports, list them too.
              traffic.sidecar.istio.io/excludeInboundPorts: "9192"
