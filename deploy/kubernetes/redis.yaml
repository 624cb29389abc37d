# Nothing is saved: whatever Redis forgets is published again from PostgreSQL.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: compactloc-redis
spec:
  replicas: 1
  # Two brokers at once would split the workers between them.
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: compactloc, role: redis}
  template:
    metadata:
      labels: {app: compactloc, role: redis}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: redis
          image: redis:7.2
          args: [redis-server, --save, "", --requirepass, $(REDISCLI_AUTH)]
          env:
            - name: REDISCLI_AUTH
              valueFrom: {secretKeyRef: {name: compactloc, key: REDIS_PASSWORD}}
          ports:
            - {name: redis, containerPort: 6379}
          readinessProbe:
            exec:
              command: [redis-cli, -e, ping]
          resources:
            requests: {cpu: 250m, memory: 128Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
---
apiVersion: v1
kind: Service
metadata:
  name: compactloc-redis
spec:
  selector: {app: compactloc, role: redis}
  ports:
    - {name: redis, port: 6379, targetPort: redis}
