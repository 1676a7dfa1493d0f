# A namespace's waypoint asks the Veto of ../shared. First merge ../istio/mesh-config.yaml into the
# mesh's settings. A waypoint sends Veto no principal, so `from: peer` finds nobody behind it.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: shop
resources: [waypoint.yaml]
