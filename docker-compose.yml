# Put POSTGRES_PASSWORD=... in a file named .env beside this one. docs/deployment.md has the rest.
services:
  neotrend:
    build: .
    # A stream is known again by its machine's name, which must outlast the container.
    hostname: neotrend
    environment:
      NEOTREND_DATABASE_URL: postgresql://neotrend@database/neotrend
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
      # There is no TLS here, so the port is open to this machine alone, for its browser or its proxy.
      NEOTREND_TRUSTED_PROXY: "true"
      # A proxy on the host reaches the container from Docker's own range of addresses.
      FORWARDED_ALLOW_IPS: 172.16.0.0/12
      NEOTREND_ALLOWED_HOSTS: ${NEOTREND_ALLOWED_HOSTS:-localhost}
    ports:
      - 127.0.0.1:8321:8321
    volumes:
      - recordings:/data
    depends_on:
      database:
        condition: service_healthy
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 30s

  database:
    image: postgres:18
    environment:
      POSTGRES_USER: neotrend
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=neotrend]
      interval: 5s
      retries: 20
    restart: unless-stopped

  simulator:
    build: .
    profiles: [simulator]
    command: [simulate, worsening, --name, simulated-cot]
    # Multicast seldom crosses between containers, and liblsl looks a peer's name up only once.
    # Sharing the service's network, the simulator is found on loopback whenever it starts.
    network_mode: service:neotrend
    depends_on: [neotrend]
    healthcheck:
      disable: true
    cap_drop: [ALL]
    restart: unless-stopped

volumes:
  recordings:
  database:
