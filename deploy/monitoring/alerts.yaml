# Prometheus alert rules. docs/operating.md says what to do about each.
groups:
  - name: veto
    rules:
      - alert: VetoReloadFailing
        expr: veto_policy_load_error == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has refused the policy that its source holds"

      - alert: VetoSourceStale
        expr: veto_source_age_seconds{kind=~"oci|url"} > 300
        labels: {severity: critical}
        annotations:
          summary: "Source {{ $labels.source }} of {{ $labels.instance }} has not confirmed its policy for five minutes"

      - alert: VetoGitSyncFailing
        expr: veto_source_age_seconds{kind="git_sync"} > 300
        labels: {severity: critical}
        annotations:
          summary: "git-sync in {{ $labels.instance }} has not confirmed its policy for five minutes"

      - alert: VetoOnSavedState
        expr: veto_policy_from_state == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} serves saved state, and a new pod would have no policy"

      - alert: VetoStateNotSaved
        expr: veto_state_save_error == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot save its revision"

      - alert: VetoSuperuserAtWork
        expr: sum by (namespace, job, rule) (increase(veto_audit_rule_uses_total[5m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "The audited rule {{ $labels.rule }} is in use"

      # One job often scrapes many apps, each with its own policy. The workload is a pod's name
      # without the suffixes that Kubernetes adds.
      - alert: VetoRevisionsDiffer
        expr: |
          count by (namespace, job, workload) (count by (namespace, job, workload, revision) (
            label_replace(veto_policy_info, "workload", "$1", "pod", "(.+?)(-[bcdfghjklmnpqrstvwxz2456789]{6,10})?-[a-z0-9]+")
          )) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The replicas of {{ or $labels.workload $labels.job }} enforce {{ $value }} revisions"

      - alert: VetoDecisionLogDropping
        expr: increase(veto_decision_log_dropped_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is dropping lines of its decision log"

      - alert: VetoKeySetStale
        expr: veto_key_set_age_seconds > 1800
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has not read the keys of identity source {{ $labels.source }} for half an hour"

      - alert: VetoDryRun
        expr: veto_dry_run == 1
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has let denied requests through for a day"
