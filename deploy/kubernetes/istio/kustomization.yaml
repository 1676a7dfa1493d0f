# Istio's proxy asks the Veto in its own pod. First apply mesh/, and merge mesh-config.yaml into the
# mesh's settings.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../configmap]
components: [component]
