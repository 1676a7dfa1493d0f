# A namespace's waypoint asks the Veto of ../shared. First merge ../istio/mesh-config.yaml into the
# mesh's settings.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: shop
resources: [waypoint.yaml]
