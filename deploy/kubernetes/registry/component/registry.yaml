apiVersion: apps/v1
kind: Deployment
metadata:
  name: chosen-by-its-label
spec:
  template:
    spec:
      initContainers:
        - name: veto
          env:
            - {name: DOCKER_CONFIG, value: /etc/veto/docker}
          volumeMounts:
            - {mountPath: /etc/veto/policy, $patch: delete}
            - {name: veto-verify-key, mountPath: /etc/veto/keys, readOnly: true}
            - {name: veto-registry, mountPath: /etc/veto/docker, readOnly: true}
      volumes:
        - {name: policy, $patch: delete}
        - name: veto-verify-key
          configMap: {name: veto-verify-key}
        # A pull secret, as `kubectl create secret docker-registry` makes. A public repository needs none.
        - name: veto-registry
          secret: {secretName: veto-registry, optional: true}
