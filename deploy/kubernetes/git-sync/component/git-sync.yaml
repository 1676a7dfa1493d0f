apiVersion: apps/v1
kind: Deployment
metadata:
  name: chosen-by-its-label
spec:
  template:
    spec:
      # kustomize puts it first, as it must be: Veto's startup probe holds back whatever comes later.
      initContainers:
        - name: git-sync
          image: registry.k8s.io/git-sync/git-sync:v4.4.2
          restartPolicy: Always
          args:
            - --repo=https://git.example.com/shop/policies.git
            - --ref=main
            - --root=/git
            - --link=current
            - --period=10s
            # While Git is down, keep trying and keep the last checkout.
            - --max-failures=-1
          resources:
            requests: {cpu: 10m, memory: 32Mi}
            limits: {memory: 256Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            runAsNonRoot: true
            runAsUser: 65533
            runAsGroup: 65533
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: policy, mountPath: /git}
            - {name: git-temp, mountPath: /tmp}
      volumes:
        - {name: policy, configMap: null, emptyDir: {}}
        - {name: git-temp, emptyDir: {}}
