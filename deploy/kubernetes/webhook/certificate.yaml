# For cert-manager. Without it, leave this file out: make the TLS Secret veto-webhook-tls yourself,
# and put its authority in `caBundle` in configuration.yaml.
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: veto-webhook
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: veto-webhook
spec:
  secretName: veto-webhook-tls
  dnsNames: [veto-webhook.veto-webhook.svc]
  issuerRef: {name: veto-webhook}
