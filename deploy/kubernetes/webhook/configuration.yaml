apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: veto-webhook
  annotations: {cert-manager.io/inject-ca-from: veto-webhook/veto-webhook}
webhooks:
  - name: policy.veto-webhook.svc
    admissionReviewVersions: [v1]
    sideEffects: None
    # It guards availability, not access. A lockdown must not wait for it.
    failurePolicy: Ignore
    timeoutSeconds: 5
    objectSelector:
      matchLabels: {veto-policy: "true"}
    rules:
      - {apiGroups: [""], apiVersions: [v1], resources: [configmaps], operations: [CREATE, UPDATE]}
    clientConfig:
      service: {namespace: veto-webhook, name: veto-webhook, path: /validate}
