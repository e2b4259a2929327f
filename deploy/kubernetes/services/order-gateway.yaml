# Every copy serves. A login is connected to one at a time, and carries on at any other.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: crossbook-order-gateway
spec:
  replicas: 2
  # Two versions must never run together, since the older may not understand what the newer writes.
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: crossbook, service: order-gateway}
  template:
    metadata:
      labels: {app: crossbook, service: order-gateway}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9100"}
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
            matchLabels: {app: crossbook, service: order-gateway}
      containers:
        - name: order-gateway
          image: crossbook:0.2.0
          args: [serve, order-gateway, --port, "9878", --sail-port, "9879"]
          envFrom:
            - configMapRef: {name: crossbook}
            - secretRef: {name: crossbook}
          env:
            - {name: CROSSBOOK_METRICS_PORT, value: "9100"}
          ports:
            - {name: metrics, containerPort: 9100}
            - {name: fix, containerPort: 9878}
            - {name: sail, containerPort: 9879}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 2Gi}
          readinessProbe: {httpGet: {path: /readyz, port: metrics}, periodSeconds: 2, timeoutSeconds: 5}
          startupProbe: {httpGet: {path: /healthz, port: metrics}, periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: metrics}, timeoutSeconds: 5, failureThreshold: 6}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: crossbook-order-gateway
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app: crossbook, service: order-gateway}
---
apiVersion: v1
kind: Service
metadata:
  name: crossbook-order-gateway
spec:
  selector: {app: crossbook, service: order-gateway}
  ports:
    - {name: fix, port: 9878, targetPort: fix}
    - {name: sail, port: 9879, targetPort: sail}
