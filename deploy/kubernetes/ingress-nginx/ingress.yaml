apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: shop
  annotations:
    # Without /$host, a client could choose the host that Veto judges.
    nginx.ingress.kubernetes.io/auth-url: http://veto.veto.svc.cluster.local:9190/original-auth/$host
    # Without this, a client's own X-Veto-Subject reaches the app. Add the policy's upstream_headers.
    nginx.ingress.kubernetes.io/auth-response-headers: X-Veto-Subject,X-Veto-Tenant
spec:
  ingressClassName: nginx
  rules:
    - host: shop.example.com
      http:
        paths:
          - path: /
            pathType: Prefix
            backend: {service: {name: shop, port: {number: 8080}}}
