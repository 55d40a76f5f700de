# Paste into https://api.slack.com/apps > Create New App > From a manifest.
# This is for Socket Mode. For HTTP, set socket_mode_enabled to false and fill in the three commented URLs.
display_information:
  name: sqlizer
  description: Answers plain-English questions from your SQL warehouse
features:
  bot_user:
    display_name: sqlizer
    always_online: true
  app_home:
    home_tab_enabled: true
    messages_tab_enabled: true
    messages_tab_read_only_enabled: false
  slash_commands:
    - command: /ask  # if you rename it, set SQLIZER_SLASH_COMMAND too
      description: Ask about your data. Only you see the answer.
      usage_hint: revenue by month
      should_escape: true
      # url: https://sqlizer.example.com/slack/events
oauth_config:
  scopes:
    bot:
      - app_mentions:read  # questions in channels
      - im:history  # questions in direct messages
      - commands  # /ask
      - chat:write  # answers
      - files:write  # CSV files
      - users:read  # is the asker a guest or an outsider, and in which time zone?
      # - users:read.email  # optional: who is "my" or "me" in the data?
      - channels:read  # is this public channel shared with another company?
      - groups:read  # the same for a private channel
      - mpim:read  # the same for a group message
settings:
  socket_mode_enabled: true
  event_subscriptions:
    # request_url: https://sqlizer.example.com/slack/events
    bot_events:
      - app_home_opened
      - app_mention
      - message.im
  interactivity:
    is_enabled: true
    # request_url: https://sqlizer.example.com/slack/events
  org_deploy_enabled: false
  token_rotation_enabled: false
