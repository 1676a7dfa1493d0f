apiVersion: apps/v1
kind: Deployment
metadata:
  name: shop
  labels: {veto-sidecar: "true"}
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
