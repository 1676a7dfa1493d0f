# Only the most specific SecurityPolicy holds. One on a route, even for CORS alone, would switch
# Veto off for that route. This refuses such a policy unless it is merged with the Gateway's, which
# needs Envoy Gateway 1.8. It does not look at policies that already exist.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: routes-keep-veto
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [gateway.envoyproxy.io]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [securitypolicies]
  validations:
    - expression: >-
        has(object.spec.mergeType) && object.spec.mergeType in ['StrategicMerge', 'JSONMerge']
        && !has(object.spec.extAuth)
      message: >-
        This would switch Veto off for its routes. Set mergeType to StrategicMerge or JSONMerge,
        and leave extAuth out.
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: routes-keep-veto
spec:
  policyName: routes-keep-veto
  validationActions: [Deny]
  matchResources:
    namespaceSelector: {matchLabels: {veto-gateway: "true"}}
