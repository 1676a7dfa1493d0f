# For Istio's Helm values, or an IstioOperator's spec. It is not applied with kubectl.
meshConfig:
  extensionProviders:
    - name: veto
      envoyExtAuthzGrpc:
        service: istio-system/veto.local
        port: 9191
        # The default is 600 seconds.
        timeout: 0.5s
        failOpen: false
    # For ../shared and ../istio-ambient.
    - name: veto-shared
      envoyExtAuthzGrpc:
        service: veto/veto.veto.svc.cluster.local
        port: 9191
        timeout: 0.5s
        failOpen: false
