apiVersion: v1
kind: Namespace
metadata:
  name: veto
  # In an ambient mesh all traffic would come to port 15008, which the NetworkPolicy does not allow.
  labels: {istio.io/dataplane-mode: none}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: veto
spec:
  # The autoscaler sets the number of replicas.
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  selector:
    matchLabels: {app: veto}
  template:
    metadata:
      labels: {app: veto}
    spec:
      automountServiceAccountToken: false
      # A Service named veto would otherwise put variables that start with VETO_ in the pod.
      enableServiceLinks: false
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: {matchLabels: {app: veto}}
      containers:
        - name: veto
          image: veto:0.1.0
          args:
            - serve
            - /etc/veto/policy
            - "--grpc=[::]:9191"
            - "--http=[::]:9190"
            - "--admin=[::]:9192"
            - --require-keys
            - --state-dir=/var/lib/veto
            # A proxy keeps its connections, so a new replica would otherwise get no traffic.
            - --max-connection-age=1m
            # Long enough for the proxies to learn that this pod is going.
            - --shutdown-grace=10s
          ports:
            - {name: grpc, containerPort: 9191}
            - {name: http, containerPort: 9190}
            - {name: veto-admin, containerPort: 9192}
          readinessProbe:
            httpGet: {path: /readyz, port: 9192}
            periodSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: 9192}
            periodSeconds: 10
          resources:
            requests: {cpu: 500m, memory: 64Mi}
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
            - {name: policy, mountPath: /etc/veto/policy, readOnly: true}
            - {name: veto-state, mountPath: /var/lib/veto}
      volumes:
        - name: policy
          configMap: {name: veto-policy}
        - {name: veto-state, emptyDir: {}}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: veto
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: veto}
  minReplicas: 3
  maxReplicas: 10
  metrics:
    # A replica decides on one thread, so this is about a third of what it can do.
    - type: Resource
      resource: {name: cpu, target: {type: Utilization, averageUtilization: 70}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: veto
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app: veto}
