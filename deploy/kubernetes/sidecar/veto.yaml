apiVersion: apps/v1
kind: Deployment
metadata:
  name: chosen-by-its-label
spec:
  template:
    metadata:
      labels: {veto-sidecar: "true"}
    spec:
      initContainers:
        - name: veto
          image: veto:0.1.0
          # A native sidecar: it starts before the other containers and stops after them.
          restartPolicy: Always
          # Prometheus dials the pod's address, so the admin listener leaves loopback. Decisions do not.
          args: [serve, /etc/veto/policy, --grpc=127.0.0.1:9191, "--admin=[::]:9192", --require-keys, --state-dir=/var/lib/veto]
          ports:
            - {name: veto-admin, containerPort: 9192}
          # Only a startup probe holds the other containers back until a policy and its keys are loaded.
          # These run a command, because Istio sends an HTTP probe to its proxy, which may be one of
          # the containers that are waiting.
          startupProbe:
            exec: {command: [/usr/local/bin/veto, health]}
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 120
          readinessProbe:
            exec: {command: [/usr/local/bin/veto, health]}
            periodSeconds: 10
            timeoutSeconds: 5
          livenessProbe:
            exec: {command: [/usr/local/bin/veto, health, --live]}
            periodSeconds: 10
            timeoutSeconds: 5
          # For 10,000 rules and 300 checks a second: see docs/performance.md. A CPU limit would
          # add its throttling to every request.
          resources:
            requests: {cpu: 50m, memory: 32Mi}
            limits: {memory: 128Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            runAsNonRoot: true
            runAsUser: 65532
            runAsGroup: 65532
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            # Never with subPath, which gets no updates.
            - {name: policy, mountPath: /etc/veto/policy, readOnly: true}
            - {name: veto-state, mountPath: /var/lib/veto}
      volumes:
        - name: policy
          configMap: {name: veto-policy}
        # The last good revision. It outlasts a restart of the container, and not of the pod.
        - {name: veto-state, emptyDir: {}}
