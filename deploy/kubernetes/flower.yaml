apiVersion: apps/v1
kind: Deployment
metadata:
  name: compactloc-flower
spec:
  replicas: 1
  selector:
    matchLabels: {app: compactloc, role: flower}
  template:
    metadata:
      labels: {app: compactloc, role: flower}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: flower
          image: compactloc:0.4.0
          command: [compactloc, flower, --host, 0.0.0.0, --port, "5555"]
          env:
            - name: REDIS_PASSWORD
              valueFrom: {secretKeyRef: {name: compactloc, key: REDIS_PASSWORD}}
            - name: COMPACTLOC_FLOWER_AUTH
              valueFrom: {secretKeyRef: {name: compactloc, key: COMPACTLOC_FLOWER_AUTH}}
            - name: COMPACTLOC_BROKER_URL
              value: redis://:$(REDIS_PASSWORD)@compactloc-redis:6379/0
          ports:
            - {name: http, containerPort: 5555}
          readinessProbe:
            httpGet: {path: /healthcheck, port: http}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 512Mi}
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
  name: compactloc-flower
spec:
  selector: {app: compactloc, role: flower}
  ports:
    - {name: http, port: 5555, targetPort: http}
