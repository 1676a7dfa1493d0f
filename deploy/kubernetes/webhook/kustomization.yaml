# Refuses a ConfigMap with the label `veto-policy: "true"` whose policy does not load or pass its
# tests. Install it once for the cluster.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: veto-webhook
resources: [deployment.yaml, configuration.yaml, certificate.yaml]
