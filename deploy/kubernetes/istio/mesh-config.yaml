# For Istio's Helm values, or an IstioOperator's spec. It is not applied with kubectl.
meshConfig:
  extensionProviders:
    - name: veto
      envoyExtAuthzGrpc:
        service: veto.local
        port: 9191
        # The default is 600 seconds.
        timeout: 0.5s
        failOpen: false
