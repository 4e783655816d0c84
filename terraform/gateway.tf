# The authorizer, its cache key, and the gateway's permission to call the function.

locals {
  api_type        = try(var.api.type, "NONE")
  is_rest         = local.api_type == "REST"
  is_http         = local.api_type == "HTTP"
  has_authorizer  = try(var.api.create_authorizer, false)
  authorizer_id   = one(concat(aws_api_gateway_authorizer.this[*].id, aws_apigatewayv2_authorizer.this[*].id))
  authorizers_arn = "arn:${local.partition}:execute-api:${local.region}:${local.account}:${try(var.api.id, "")}/authorizers"
  is_http_401     = local.is_http && var.invalid_token_status == 401

  # Only a REQUEST authorizer sees a DPoP proof or a client certificate, or can have more than the token in its cache key.
  is_token_type = lower(join(",", var.token_sources)) == "header:authorization" && !local.sees_each_route && !local.checks_binding

  cache_ttl = var.cache_ttl != null ? var.cache_ttl : local.api_type == "WEBSOCKET" ? 0 : 300

  # The cache key is the place that the token is read from. The gateway answers 401 if an identity source is missing, so
  # there is no identity source with guests or with several token sources. An HTTP API also passes on the function's 401 only
  # if it has no identity source.
  source_kind   = split(":", var.token_sources[0])[0]
  source_name   = split(":", var.token_sources[0])[1]
  source_prefix = local.is_rest ? "method.request" : local.is_http ? "$request" : "route.request"
  source_path   = { header = "header.${local.source_name}", cookie = "header.Cookie", query = "querystring.${local.source_name}" }

  # An answer for one request is cached under its method and path too. Report-only rules need the same key, to see each route.
  route_sources_by_api = { REST = ["context.httpMethod", "context.path"], HTTP = ["$context.httpMethod", "$context.path"] }
  route_sources        = local.sees_each_route ? lookup(local.route_sources_by_api, local.api_type, []) : []

  token_source     = "${local.source_prefix}.${local.source_path[local.source_kind]}"
  has_cache_key    = length(var.token_sources) == 1 && !local.has_guests && !local.is_http_401
  cache_key        = distinct(concat([local.token_source], local.route_sources, local.fact_sources))
  identity_sources = local.has_cache_key ? local.cache_key : local.harmless_sources

  # The AWS provider always gives a REST authorizer an identity source, so this is a source that every request has. The cache is off.
  harmless_sources = local.is_rest ? ["context.httpMethod"] : []

  reasons_not_to_cache = compact([
    local.api_type != "WEBSOCKET" ? "" :
    "A WebSocket API does not cache its authorizer. Remove cache_ttl.",
    length(var.token_sources) == 1 ? "" :
    "With several token_sources, the cache key might not be the token that was checked. Set cache_ttl = 0, or keep one source.",
    !local.checks_binding ? "" :
    "With token_binding, a cached Allow would also let in a thief of the token. Set cache_ttl = 0.",
    !local.has_guests ? "" :
    "With allow_anonymous the gateway has no identity source, and so no cache key. Set cache_ttl = 0.",
    !contains(keys(var.environment), "REQUEST_FACTS") ? "" :
    "`environment` sets REQUEST_FACTS, which the cache key would lack. Use request_facts.",
    !local.is_http_401 ? "" :
    "An HTTP API can answer a bad token with 401 only if it has no cache. Set cache_ttl = 0, or invalid_token_status = 403.",
  ])
  is_cache_safe = local.cache_ttl == 0 || length(local.reasons_not_to_cache) == 0

  # AWS would refuse these sources only after the function has changed. The sources of an HTTP API start with a $, which is allowed.
  refused_sources        = [for source in local.identity_sources : source if !can(regex("^\\$?[A-Za-z0-9._-]+$", source))]
  refused_source_message = <<-EOT
    API Gateway takes only letters, digits and . _ - in the name of an identity source, and would refuse
    ${join(", ", local.refused_sources)}. Use another name in token_sources or request_facts. With cache_ttl = 0, a request fact
    is not an identity source.
  EOT
}

resource "aws_api_gateway_authorizer" "this" {
  count = local.has_authorizer && local.is_rest ? 1 : 0

  name                             = var.name
  rest_api_id                      = var.api.id
  type                             = local.is_token_type ? "TOKEN" : "REQUEST"
  authorizer_uri                   = local.invoke_arn
  identity_source                  = join(",", local.identity_sources)
  authorizer_result_ttl_in_seconds = local.cache_ttl

  depends_on = [aws_lambda_permission.staged]

  lifecycle {
    precondition {
      condition     = local.is_cache_safe
      error_message = join("\n", local.reasons_not_to_cache)
    }
    precondition {
      condition     = length(local.refused_sources) == 0
      error_message = local.refused_source_message
    }
  }
}

resource "aws_apigatewayv2_authorizer" "this" {
  count = local.has_authorizer && !local.is_rest ? 1 : 0

  name             = var.name
  api_id           = var.api.id
  authorizer_type  = "REQUEST"
  authorizer_uri   = local.invoke_arn
  identity_sources = local.identity_sources

  authorizer_payload_format_version = local.is_http ? "2.0" : null
  authorizer_result_ttl_in_seconds  = local.is_http ? local.cache_ttl : null
  enable_simple_responses           = local.is_http ? false : null

  depends_on = [aws_lambda_permission.staged]

  lifecycle {
    precondition {
      condition     = local.is_cache_safe
      error_message = join("\n", local.reasons_not_to_cache)
    }
    precondition {
      condition     = length(local.refused_sources) == 0
      error_message = local.refused_source_message
    }
  }
}

resource "aws_lambda_permission" "this" {
  count = var.api == null ? 0 : 1

  # The old permission and its replacement exist side by side, and Lambda refuses two statements with one id.
  statement_id_prefix = "ApiGateway"

  action        = "lambda:InvokeFunction"
  function_name = aws_lambda_function.this.function_name
  principal     = "apigateway.amazonaws.com"

  # An authorizer from an OpenAPI body has an id that the module cannot know.
  source_arn = "${local.authorizers_arn}/${local.has_authorizer ? local.authorizer_id : "*"}"

  lifecycle {
    # Terraform replaces the permission whenever its source is unknown at plan, as after a change to the module's `depends_on`.
    create_before_destroy = true

    # A statement with the plain id "ApiGateway" stays until something else replaces it, so an upgrade leaves no gap.
    ignore_changes = [statement_id_prefix]
  }
}
