# The policy comes straight from a Git repository, which each pod polls.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
components: [component]
