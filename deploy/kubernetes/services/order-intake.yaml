# Every copy serves. Add as many as the load needs.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: crossbook-order-intake
spec:
  replicas: 2
  # Two versions must never run together, since the older may not understand what the newer writes.
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: crossbook, service: order-intake}
  template:
    metadata:
      labels: {app: crossbook, service: order-intake}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8000"}
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise add variables of its own that start with CROSSBOOK_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: crossbook, service: order-intake}
      containers:
        - name: order-intake
          image: crossbook:0.2.0
          args: [serve, order-intake, --port, "8000"]
          envFrom:
            - configMapRef: {name: crossbook}
            - secretRef: {name: crossbook}
          ports:
            - {name: http, containerPort: 8000}
          resources:
            requests: {cpu: "1", memory: 256Mi}
            limits: {memory: 1Gi}
          # Not /readyz: that fails on every copy at once when any other part is down, and callers would then get a
          # refused connection in place of a 503 that says what to do.
          readinessProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, timeoutSeconds: 5}
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5, failureThreshold: 6}
          # Callers are still sent here for a moment after the pod is told to stop.
          lifecycle:
            preStop: {exec: {command: [sleep, "5"]}}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          # An uploaded trade file is kept here while it is audited.
          volumeMounts: [{name: uploads, mountPath: /tmp}]
      volumes: [{name: uploads, emptyDir: {sizeLimit: 256Mi}}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: crossbook-order-intake
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app: crossbook, service: order-intake}
---
apiVersion: v1
kind: Service
metadata:
  name: crossbook
spec:
  selector: {app: crossbook, service: order-intake}
  ports:
    - {name: http, port: 80, targetPort: http}
