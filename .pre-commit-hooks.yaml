- id: xpathlint
  name: xpathlint
  description: Finds XPath that can never select anything. Built from source.
  entry: xpathlint check
  language: rust
  files: (?i)(\.(xslt?|xq[lmy]?|xquery|sch|xpath|xsd|dtd|rn[cg]|sch\.xml)|(^|/)xpathlint\.toml)$
  # Modules that import one another must be checked in one run.
  require_serial: true

- id: xpathlint-system
  name: xpathlint
  description: Finds XPath that can never select anything. Uses the xpathlint on PATH.
  entry: xpathlint check
  language: system
  files: (?i)(\.(xslt?|xq[lmy]?|xquery|sch|xpath|xsd|dtd|rn[cg]|sch\.xml)|(^|/)xpathlint\.toml)$
  require_serial: true
