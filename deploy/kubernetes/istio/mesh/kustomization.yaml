# Apply this once for the whole mesh, and never as part of an app.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [service-entry.yaml]
