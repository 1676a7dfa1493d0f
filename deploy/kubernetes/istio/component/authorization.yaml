# CUSTOM runs before RequestAuthentication and passes no claims, so a policy that needs end users
# verifies their tokens itself, with `from: jwt`. A port that is not HTTP is checked as `connect`
# on `tcp:PORT`.
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata:
  name: veto
spec:
  selector:
    matchLabels: {veto-sidecar: "true"}
  action: CUSTOM
  provider: {name: veto}
  rules: [{}]
