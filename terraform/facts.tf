# Puts the request facts in the cache key, because an answer that depends on a fact must be cached under that fact.

locals {
  context_prefix = local.is_rest ? "context" : "$context"
  fact_places = {
    header   = "${local.source_prefix}.header"
    query    = "${local.source_prefix}.querystring"
    host     = "${local.context_prefix}.domainName"
    sourceIp = "${local.context_prefix}.identity.sourceIp"
  }

  # The gateway answers 401 if an identity source is missing. Without a cache, a fact is not an identity source, and may be absent.
  fact_sources = local.cache_ttl == 0 ? [] : [
    for parts in [for fact in var.request_facts : split(":", fact)] :
    join(".", concat([local.fact_places[parts[0]]], slice(parts, 1, length(parts))))
  ]

  are_facts_in_cache_key = length(var.request_facts) == 0 || local.has_authorizer || local.cache_ttl == 0
  unsafe_cache_message   = <<-EOT
    The module does not create the authorizer, and so cannot put request_facts in its cache key. If the key lacks a fact,
    the gateway may use one request's Allow for another request. If your authorizer has no cache, set cache_ttl = 0.
  EOT
}

check "request_facts" {
  assert {
    condition     = local.are_facts_in_cache_key
    error_message = local.unsafe_cache_message
  }
}
