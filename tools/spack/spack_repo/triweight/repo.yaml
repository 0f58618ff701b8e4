repo:
  namespace: triweight
  api: v2.0
