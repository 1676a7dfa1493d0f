# An app with Veto beside it. ../configmap and ../git-sync each supply the `policy` volume.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployment.yaml]
