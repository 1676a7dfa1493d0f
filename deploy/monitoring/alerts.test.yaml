# promtool test rules alerts.test.yaml
rule_files: [alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'veto_policy_load_error{job="shop",instance="a"}', values: 0 0 1x10}
      - {series: 'veto_source_age_seconds{job="shop",instance="a",source="0",kind="oci"}', values: 0+60x10}
      - {series: 'veto_source_age_seconds{job="shop",instance="b",source="0",kind="git_sync"}', values: 0+60x10}
      - {series: 'veto_source_age_seconds{job="shop",instance="c",source="0",kind="url"}', values: 9x10}
      - {series: 'veto_policy_from_state{job="shop",instance="a"}', values: 1x10}
      - {series: 'veto_state_save_error{job="shop",instance="a"}', values: 1x10}
      - {series: 'veto_audit_rule_uses_total{job="shop",instance="a",rule="superusers"}', values: 0x5 1x10}
      - {series: 'veto_decision_log_dropped_total{job="shop",instance="a"}', values: 0x5 7x10}
      - {series: 'veto_key_set_age_seconds{job="shop",instance="a",source="0"}', values: 0+60x40}
      - {series: 'veto_dry_run{job="shop",instance="a"}', values: 1x1500}
      - {series: 'veto_policy_info{job="shop",instance="a",revision="new"}', values: 1x20}
      - {series: 'veto_policy_info{job="shop",instance="b",revision="old"}', values: 1x20}
      # Another service, with a policy of its own on both replicas.
      - {series: 'veto_policy_info{job="blog",instance="c",revision="other"}', values: 1x20}
      - {series: 'veto_policy_info{job="blog",instance="d",revision="other"}', values: 1x20}
      # Three apps in one job. The cart's pods are of two ReplicaSets, and disagree.
      - {series: 'veto_policy_info{job="pods",pod="cart-api-7d4b9c6f5d-x2k8p",revision="a"}', values: 1x20}
      - {series: 'veto_policy_info{job="pods",pod="cart-api-5f6b7c8d9-q7w4z",revision="b"}', values: 1x20}
      - {series: 'veto_policy_info{job="pods",pod="cart-web-66b8c9d7f4-m5n6b",revision="c"}', values: 1x20}
      - {series: 'veto_policy_info{job="pods",pod="ledger-0",revision="d"}', values: 1x20}
    alert_rule_test:
      - {eval_time: 3m, alertname: VetoReloadFailing}
      - eval_time: 5m
        alertname: VetoReloadFailing
        exp_alerts:
          - exp_labels: {severity: critical, job: shop, instance: a}
            exp_annotations: {summary: a has refused the policy that its source holds}

      - {eval_time: 5m, alertname: VetoSourceStale}
      - eval_time: 6m
        alertname: VetoSourceStale
        exp_alerts:
          - exp_labels: {severity: critical, job: shop, instance: a, source: "0", kind: oci}
            exp_annotations: {summary: Source 0 of a has not confirmed its policy for five minutes}

      - {eval_time: 5m, alertname: VetoGitSyncFailing}
      - eval_time: 6m
        alertname: VetoGitSyncFailing
        exp_alerts:
          - exp_labels: {severity: critical, job: shop, instance: b, source: "0", kind: git_sync}
            exp_annotations: {summary: git-sync in b has not confirmed its policy for five minutes}

      - {eval_time: 1m, alertname: VetoOnSavedState}
      - eval_time: 3m
        alertname: VetoOnSavedState
        exp_alerts:
          - exp_labels: {severity: critical, job: shop, instance: a}
            exp_annotations: {summary: "a serves saved state, and a new pod would have no policy"}

      - {eval_time: 4m, alertname: VetoStateNotSaved}
      - eval_time: 6m
        alertname: VetoStateNotSaved
        exp_alerts:
          - exp_labels: {severity: warning, job: shop, instance: a}
            exp_annotations: {summary: a cannot save its revision}

      - {eval_time: 5m, alertname: VetoSuperuserAtWork}
      - eval_time: 7m
        alertname: VetoSuperuserAtWork
        exp_alerts:
          - exp_labels: {severity: warning, job: shop, rule: superusers}
            exp_annotations: {summary: The audited rule superusers is in use}
      - {eval_time: 15m, alertname: VetoSuperuserAtWork}

      - {eval_time: 9m, alertname: VetoRevisionsDiffer}
      - eval_time: 11m
        alertname: VetoRevisionsDiffer
        exp_alerts:
          - exp_labels: {severity: warning, job: shop}
            exp_annotations: {summary: The replicas of shop enforce 2 revisions}
          - exp_labels: {severity: warning, job: pods, workload: cart-api}
            exp_annotations: {summary: The replicas of cart-api enforce 2 revisions}

      - {eval_time: 5m, alertname: VetoDecisionLogDropping}
      - eval_time: 7m
        alertname: VetoDecisionLogDropping
        exp_alerts:
          - exp_labels: {severity: critical, job: shop, instance: a}
            exp_annotations: {summary: a is dropping lines of its decision log}

      - {eval_time: 29m, alertname: VetoKeySetStale}
      - eval_time: 32m
        alertname: VetoKeySetStale
        exp_alerts:
          - exp_labels: {severity: warning, job: shop, instance: a, source: "0"}
            exp_annotations: {summary: a has not read the keys of identity source 0 for half an hour}

      - {eval_time: 23h, alertname: VetoDryRun}
      - eval_time: 24h5m
        alertname: VetoDryRun
        exp_alerts:
          - exp_labels: {severity: warning, job: shop, instance: a}
            exp_annotations: {summary: a has let denied requests through for a day}
