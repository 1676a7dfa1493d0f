apiVersion: v1
kind: Namespace
metadata:
  name: veto-webhook
---
apiVersion: v1
kind: Service
metadata:
  name: veto-webhook
spec:
  selector: {app: veto-webhook}
  ports:
    - {name: https, port: 443, targetPort: https}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: veto-webhook
spec:
  replicas: 2
  selector:
    matchLabels: {app: veto-webhook}
  template:
    metadata:
      labels: {app: veto-webhook}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: veto
          # Keep it at the release of your oldest sidecar, which refuses keys that are newer.
          image: veto:0.1.0
          args: [webhook, "--listen=[::]:9443", --tls-cert=/etc/veto/tls/tls.crt, --tls-key=/etc/veto/tls/tls.key]
          ports:
            - {name: https, containerPort: 9443}
          readinessProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 10
          resources:
            requests: {cpu: 50m, memory: 32Mi}
            limits: {memory: 256Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            runAsNonRoot: true
            runAsUser: 65532
            runAsGroup: 65532
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: tls, mountPath: /etc/veto/tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: veto-webhook-tls}
