# A venue on one Docker host. It needs three secrets, in the environment or in .env; see docs/deployment.md.
name: crossbook

x-settings: &settings
  # This role can't change what is in the log. Only `migrate` has the owner's password.
  CROSSBOOK_DATABASE_URL: postgresql://crossbook_service@postgres:5432/crossbook
  PGPASSWORD: &service-password ${CROSSBOOK_SERVICE_PASSWORD:?Choose a password for the database role of the services}
  CROSSBOOK_KAFKA_SERVERS: kafka:9092
  CROSSBOOK_KAFKA_FETCH_WAIT_MS: "500"
  CROSSBOOK_HOST: 0.0.0.0
  CROSSBOOK_RULEBOOK: ${CROSSBOOK_RULEBOOK:-}
  CROSSBOOK_SCHEDULE: ${CROSSBOOK_SCHEDULE:-}
  CROSSBOOK_PRE_OPENING: ${CROSSBOOK_PRE_OPENING:-}
  CROSSBOOK_RANDOM_OPENING: ${CROSSBOOK_RANDOM_OPENING:-}
  CROSSBOOK_HOLIDAYS: ${CROSSBOOK_HOLIDAYS:-}

x-container: &container
  image: crossbook:0.2.0
  pull_policy: never
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *container
  restart: unless-stopped
  depends_on:
    migrate:
      condition: service_completed_successfully

# A service with no port can have a standby: docker compose up --scale matching=2
x-writer: &writer
  <<: *service
  environment:
    <<: *settings
    CROSSBOOK_METRICS_PORT: "9100"
  healthcheck:
    test: [CMD, python, -m, crossbook.local.probe, "9100", /readyz]
    interval: 10s
    start_period: 30s

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: crossbook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, which the image's first, temporary server doesn't listen on.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, crossbook]
      interval: 2s
      retries: 60

  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_RETENTION_HOURS: "72"
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:9092"]
      interval: 10s
      timeout: 20s
      retries: 12

  migrate:
    <<: *container
    build:
      context: .
      dockerfile: deploy/Dockerfile
    command: [migrate]
    environment:
      <<: *settings
      CROSSBOOK_DATABASE_URL: postgresql://crossbook@postgres:5432/crossbook
      PGPASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
      CROSSBOOK_SERVICE_ROLE: crossbook_service
      CROSSBOOK_SERVICE_PASSWORD: *service-password
      CROSSBOOK_MOD_KEY: ${CROSSBOOK_MOD_KEY:?Choose the supervisor's key, of 24 characters or more}
    depends_on:
      postgres:
        condition: service_healthy
      kafka:
        condition: service_healthy

  order-intake:
    <<: *service
    command: [serve, order-intake, --port, "8000"]
    environment: *settings
    # Plain HTTP, so only on loopback. Put a proxy with TLS in front before you widen this.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -m, crossbook.local.probe, "8000", /readyz]
      interval: 5s
      start_period: 60s

  order-gateway:
    <<: *writer
    command: [serve, order-gateway, --port, "9878", --sail-port, "9879"]
    environment:
      <<: *settings
      CROSSBOOK_METRICS_PORT: "9100"
      CROSSBOOK_FIX_NAME: ${CROSSBOOK_FIX_NAME:-}
    # Keys and passwords cross in the clear, so only on loopback. Set CROSSBOOK_GATEWAY_CERT_FILE before you widen this.
    ports: ["127.0.0.1:9878:9878", "127.0.0.1:9879:9879"]

  market-feed:
    <<: *writer
    command: [serve, market-feed, --port, "9880"]
    environment:
      <<: *settings
      CROSSBOOK_METRICS_PORT: "9100"
      # Each is a host and a port. A line with none is only stored, for retransmission.
      CROSSBOOK_HSVF_QUOTES: ${CROSSBOOK_HSVF_QUOTES:-}
      CROSSBOOK_HSVF_DEPTH: ${CROSSBOOK_HSVF_DEPTH:-}
    # Retransmission asks for no key.
    ports: ["127.0.0.1:9880:9880"]

  matching:
    <<: *writer
    command: [serve, matching]

  firm-order-vault:
    <<: *writer
    command: [serve, firm-order-vault]

  strategy-registry:
    <<: *writer
    command: [serve, strategy-registry]

  surveillance:
    <<: *writer
    command: [serve, surveillance]

  reporting:
    <<: *writer
    command: [serve, reporting]
    environment:
      <<: *settings
      CROSSBOOK_METRICS_PORT: "9100"
      # With none, no checkpoints are written.
      CROSSBOOK_SIGNING_KEY: ${CROSSBOOK_SIGNING_KEY:-}

volumes:
  postgres:
  kafka:
