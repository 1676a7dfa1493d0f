# The policy comes signed from an OCI registry, which each pod polls. Before you apply it, make the
# ConfigMap veto-verify-key from your cosign.pub.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
components: [component]
