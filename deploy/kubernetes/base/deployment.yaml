apiVersion: apps/v1
kind: Deployment
metadata:
  name: shop
spec:
  replicas: 2
  selector:
    matchLabels: {app: shop}
  template:
    metadata:
      labels: {app: shop}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9192"
    spec:
      initContainers:
        - name: veto
          image: veto:0.1.0
          # A native sidecar: it starts before the other containers and stops after them.
          restartPolicy: Always
          # Probes dial the pod's address, so the admin listener leaves loopback. Decisions do not.
          args: [serve, /etc/veto/policy, --grpc=127.0.0.1:9191, --admin=0.0.0.0:9192, --require-keys]
          ports:
            - {name: veto-admin, containerPort: 9192}
          # Only a startup probe holds the other containers back until a policy and its keys are loaded.
          startupProbe:
            httpGet: {path: /readyz, port: 9192}
            periodSeconds: 1
            failureThreshold: 120
          readinessProbe:
            httpGet: {path: /readyz, port: 9192}
            periodSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: 9192}
            periodSeconds: 10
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
      containers:
        - name: app
          image: shop:1.0.0
          env:
            - {name: VETO_ADDRESS, value: "127.0.0.1:9191"}
          ports:
            - {name: http, containerPort: 8080}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            runAsNonRoot: true
            runAsUser: 65532
            runAsGroup: 65532
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
