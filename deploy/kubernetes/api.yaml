# The API, the dashboard and the dispatcher. Any number may run at once.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: compactloc-api
spec:
  replicas: 2
  selector:
    matchLabels: {app: compactloc, role: api}
  template:
    metadata:
      labels: {app: compactloc, role: api}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      initContainers:
        # Migrations take a lock, so every new pod can run this.
        - name: migrate
          image: compactloc:0.4.0
          command: [compactloc, migrate]
          env:
            - name: POSTGRES_PASSWORD
              valueFrom: {secretKeyRef: {name: compactloc, key: POSTGRES_PASSWORD}}
            - name: COMPACTLOC_DATABASE_URL
              value: postgresql://compactloc:$(POSTGRES_PASSWORD)@compactloc-postgres:5432/compactloc
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
      containers:
        - name: api
          image: compactloc:0.4.0
          command: [compactloc, serve, --host, 0.0.0.0, --port, "8000"]
          env:
            - name: POSTGRES_PASSWORD
              valueFrom: {secretKeyRef: {name: compactloc, key: POSTGRES_PASSWORD}}
            - name: REDIS_PASSWORD
              valueFrom: {secretKeyRef: {name: compactloc, key: REDIS_PASSWORD}}
            - name: COMPACTLOC_API_KEYS
              valueFrom: {secretKeyRef: {name: compactloc, key: COMPACTLOC_API_KEYS}}
            - name: COMPACTLOC_DATABASE_URL
              value: postgresql://compactloc:$(POSTGRES_PASSWORD)@compactloc-postgres:5432/compactloc
            - name: COMPACTLOC_BROKER_URL
              value: redis://:$(REDIS_PASSWORD)@compactloc-redis:6379/0
            # Such as 30d. While it is empty nothing is deleted, and the database's volume fills.
            - {name: COMPACTLOC_KEEP, value: ""}
          ports:
            - {name: http, containerPort: 8000}
          # Not /readyz: it fails while the broker is away, when jobs are still accepted and results still read.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            initialDelaySeconds: 30
            timeoutSeconds: 10
            failureThreshold: 6
          resources:
            requests: {cpu: 500m, memory: 512Mi}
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
apiVersion: v1
kind: Service
metadata:
  name: compactloc-api
spec:
  selector: {app: compactloc, role: api}
  ports:
    - {name: http, port: 8000, targetPort: http}
