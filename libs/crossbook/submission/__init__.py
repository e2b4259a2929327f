"""From a command to its answer: routing, the way to each shard, and outcomes. It knows no protocol."""
