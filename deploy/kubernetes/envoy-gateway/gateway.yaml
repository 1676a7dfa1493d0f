apiVersion: gateway.envoyproxy.io/v1alpha1
kind: EnvoyProxy
metadata:
  name: with-veto
spec:
  provider:
    type: Kubernetes
    kubernetes:
      envoyDeployment:
        pod:
          volumes:
            - {name: policy, configMap: {name: veto-policy}}
            - {name: socket, emptyDir: {}}
            - {name: veto-state, emptyDir: {}}
        container:
          volumeMounts:
            - {name: socket, mountPath: /run/veto}
        initContainers:
          - name: veto
            image: veto:0.1.0
            # A native sidecar: it starts before the other containers and stops after them.
            restartPolicy: Always
            # Probes dial the pod's address, so the admin listener leaves loopback. Decisions do not.
            args: [serve, /etc/veto/policy, "--grpc=unix:/run/veto/grpc.sock", --socket-mode=666, "--admin=[::]:9192", --require-keys, --state-dir=/var/lib/veto]
            ports:
              # The pod's prometheus.io annotations are Envoy's. ../../monitoring finds this port by name.
              - {name: veto-admin, containerPort: 9192}
            # Only a startup probe holds the other containers back until a policy is loaded.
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
              - {name: socket, mountPath: /run/veto}
              - {name: veto-state, mountPath: /var/lib/veto}
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata:
  name: shop
spec:
  gatewayClassName: eg
  infrastructure:
    parametersRef: {group: gateway.envoyproxy.io, kind: EnvoyProxy, name: with-veto}
  listeners:
    - name: http
      protocol: HTTP
      port: 80
      # By default only routes in the Gateway's own namespace would attach. Give this label to your
      # apps' namespaces: route-guard.yaml goes by it too.
      allowedRoutes:
        namespaces:
          from: Selector
          selector: {matchLabels: {veto-gateway: "true"}}
---
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: Backend
metadata:
  name: veto
spec:
  endpoints:
    - unix: {path: /run/veto/grpc.sock}
---
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: SecurityPolicy
metadata:
  name: veto
spec:
  targetRefs:
    - {group: gateway.networking.k8s.io, kind: Gateway, name: shop}
  extAuth:
    failOpen: false
    grpc:
      backendRefs:
        - {group: gateway.envoyproxy.io, kind: Backend, name: veto}
