# Workers share no folder and keep nothing. The autoscaler below sets their number.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: compactloc-worker
spec:
  selector:
    matchLabels: {app: compactloc, role: worker}
  template:
    metadata:
      labels: {app: compactloc, role: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Running tasks finish first. One that is cut short is run again elsewhere.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: compactloc:0.4.0
          # The default would count the node's cores, not those that this pod asks for.
          command: [compactloc, worker, --concurrency, "2"]
          env:
            - name: POSTGRES_PASSWORD
              valueFrom: {secretKeyRef: {name: compactloc, key: POSTGRES_PASSWORD}}
            - name: REDIS_PASSWORD
              valueFrom: {secretKeyRef: {name: compactloc, key: REDIS_PASSWORD}}
            - name: COMPACTLOC_DATABASE_URL
              value: postgresql://compactloc:$(POSTGRES_PASSWORD)@compactloc-postgres:5432/compactloc
            - name: COMPACTLOC_BROKER_URL
              value: redis://:$(REDIS_PASSWORD)@compactloc-redis:6379/0
          readinessProbe:
            exec:
              command: [compactloc, worker, --check]
            periodSeconds: 30
            timeoutSeconds: 20
          # The check also fails while a server is away, which a restart would not mend. So it gets five minutes.
          livenessProbe:
            exec:
              command: [compactloc, worker, --check]
            periodSeconds: 60
            timeoutSeconds: 20
            failureThreshold: 5
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 8Gi}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
      volumes:
        - {name: tmp, emptyDir: {}}
---
# One worker for every 10 jobs that have not ended. docs/deployment.md says how the metric gets here.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: compactloc-worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: compactloc-worker}
  minReplicas: 1
  maxReplicas: 20
  metrics:
    - type: External
      external:
        metric: {name: compactloc_backlog_jobs}
        target: {type: AverageValue, averageValue: "10"}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 120
