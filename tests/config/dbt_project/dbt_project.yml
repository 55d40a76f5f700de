name: gym
profile: gym
flags:
  send_anonymous_usage_stats: false
models:
  gym:
    +materialized: table
