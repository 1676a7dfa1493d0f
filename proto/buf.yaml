version: v2
lint:
  use: [STANDARD, COMMENTS]
  # Those names are Envoy's.
  ignore: [envoy]
breaking:
  use: [FILE]
