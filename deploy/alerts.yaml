# Alert rules for Prometheus, for a scrape job named compactloc. docs/deployment.md says what the metrics are.
groups:
  - name: compactloc
    rules:
      - alert: CompactlocDown
        # /metrics needs the database, so this is also the alert for that.
        expr: absent(up{job="compactloc"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No API gives its metrics. See its /readyz and its log.
      - alert: CompactlocNotDispatching
        expr: min(compactloc_dispatcher_step_age_seconds) > 60
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No dispatcher has completed a step for a minute. See /readyz; the broker may be away.
      - alert: CompactlocNoWorkers
        expr: max(compactloc_backlog_jobs) > 0 and max(compactloc_worker_processes) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Jobs wait, and no worker process takes work.
      - alert: CompactlocJobsWaitLong
        expr: max(compactloc_oldest_waiting_job_seconds) > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A job has been queued for over an hour. More workers may be needed.
      - alert: CompactlocUnfitWorkers
        expr: max(compactloc_unfit_worker_processes) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A worker process takes no work. `compactloc worker --check` on its host says why.
      - alert: CompactlocLosingLeases
        expr: max(increase(compactloc_lost_leases_total[15m])) > 5
        labels: {severity: warning}
        annotations:
          summary: Worker processes keep dying or falling silent. They may need more memory.
      - alert: CompactlocJobsFail
        expr: max(increase(compactloc_jobs_failed_total[15m])) > 0
        labels: {severity: info}
        annotations:
          summary: Jobs have failed in the last 15 minutes. Each one's error says why.
