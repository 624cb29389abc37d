# One PostgreSQL server with no backup, to start with. To use another, change COMPACTLOC_DATABASE_URL in
# api.yaml and worker.yaml, and leave this file out.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: compactloc-postgres
spec:
  serviceName: compactloc-postgres
  replicas: 1
  selector:
    matchLabels: {app: compactloc, role: postgres}
  template:
    metadata:
      labels: {app: compactloc, role: postgres}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: postgres
          image: postgres:16
          # Each worker process holds connections of its own.
          args: [postgres, -c, max_connections=300]
          env:
            - {name: POSTGRES_USER, value: compactloc}
            - {name: POSTGRES_DB, value: compactloc}
            # A folder inside the volume, whose own root may hold lost+found.
            - {name: PGDATA, value: /var/lib/postgresql/data/cluster}
            - name: POSTGRES_PASSWORD
              valueFrom: {secretKeyRef: {name: compactloc, key: POSTGRES_PASSWORD}}
          ports:
            - {name: postgres, containerPort: 5432}
          readinessProbe:
            exec:
              command: [pg_isready, --host, 127.0.0.1, --username, compactloc]
          volumeMounts:
            - {name: database, mountPath: /var/lib/postgresql/data}
            - {name: socket, mountPath: /var/run/postgresql}
            - {name: tmp, mountPath: /tmp}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
      volumes:
        - {name: tmp, emptyDir: {}}
        - {name: socket, emptyDir: {}}
  volumeClaimTemplates:
    - metadata:
        name: database
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: compactloc-postgres
spec:
  selector: {app: compactloc, role: postgres}
  ports:
    - {name: postgres, port: 5432, targetPort: postgres}
