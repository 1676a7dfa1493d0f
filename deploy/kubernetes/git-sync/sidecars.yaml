# The folder `policies` of the repository, behind the link that git-sync swaps.
- op: replace
  path: /spec/template/spec/initContainers/0/args/1
  value: /etc/veto/policy/current/policies
- op: add
  path: /spec/template/spec/initContainers/0/args/-
  value: --require-tests
# It goes first: Veto's startup probe holds back whatever comes after it.
- op: add
  path: /spec/template/spec/initContainers/0
  value:
    name: git-sync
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
- op: add
  path: /spec/template/spec/volumes
  value:
    - {name: policy, emptyDir: {}}
    - {name: git-temp, emptyDir: {}}
