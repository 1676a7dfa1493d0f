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
  variables:
    - name: isBesideRoutes
      expression: >-
        has(namespaceObject.metadata.labels) && 'veto-gateway' in namespaceObject.metadata.labels
        && namespaceObject.metadata.labels['veto-gateway'] == 'true'
    # From Envoy Gateway 1.8, a policy in any namespace can select routes in others.
    - name: selectsElsewhere
      expression: >-
        has(object.spec.targetSelectors) && object.spec.targetSelectors.exists(selector,
        has(selector.namespaces) && has(selector.namespaces.from) && selector.namespaces.from != 'Same')
  validations:
    - expression: >-
        !variables.isBesideRoutes && !variables.selectsElsewhere
        || has(object.spec.mergeType) && object.spec.mergeType in ['StrategicMerge', 'JSONMerge']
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
