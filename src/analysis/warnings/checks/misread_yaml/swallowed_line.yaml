version: 1
rules:
  - id: slip-1
    effect: allow
    subjects: id:*
    actions: sign
    resources: "lease:*"
    condition: >-
      subject.verified // checked by the desk
      && resource.ready
  - id: sound-1
    effect: allow
    subjects: id:*
    actions: renew
    resources: "lease:*"
    condition: |
      subject.verified // checked by the desk
      && resource.ready
