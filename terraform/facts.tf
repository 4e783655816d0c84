# What rules see of a request. An answer that depends on it must be cached under it.

locals {
  context_prefix = local.is_rest ? "context" : "$context"
  fact_places = {
    header   = "${local.source_prefix}.header"
    query    = "${local.source_prefix}.querystring"
    host     = "${local.context_prefix}.domainName"
    sourceIp = "${local.context_prefix}.identity.sourceIp"
  }

  # The gateway demands every identity source, so without a cache a fact is none, and may be absent.
  fact_sources = local.cache_ttl == 0 ? [] : [
    for parts in [for fact in var.request_facts : split(":", fact)] :
    join(".", concat([local.fact_places[parts[0]]], slice(parts, 1, length(parts))))
  ]
}

check "request_facts" {
  assert {
    condition     = length(var.request_facts) == 0 || local.has_authorizer || local.cache_ttl == 0
    error_message = <<-EOT
      The module does not create the authorizer, and so cannot put request_facts in its cache key. If one is missing there,
      an Allow for one request serves another. If your authorizer has no cache, say so with cache_ttl = 0.
    EOT
  }
}
