"""The four machines put together with no servers: to run a scenario, or to decide a log again."""
