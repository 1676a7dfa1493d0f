# An Ingress that asks the Veto of ../shared. Give the controller's namespace the label
# `veto-client: "true"`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [ingress.yaml]
