# Overrides by node. docs/configuration.md lists every key with its default. For example:
#
# safety:
#   max_speed_mps: 0.6
