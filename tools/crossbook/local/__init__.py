"""A whole venue on one machine: its data folder, its own Postgres and broker, and the processes of `crossbook up`."""
